//! `gsp grid estimate`.

use std::io::Write;

use anyhow::{Result, ensure};
use gsp_power::{Error, Estimate, Estimator, Settings, Tracker};
use rayon::prelude::*;

use super::findings::{Findings, Gatherer};
use super::input::{Input, Timed};
use super::tables::{self, Tables};
use super::{args, report};
use crate::console::Console;
use crate::outputs::{self, Drafts};
use crate::{Outcome, words};

const REPORT: &str = "report.html";
/// Each thread estimates so many snapshots before all are written and forgotten.
const BATCH: usize = 8;

pub fn run(arguments: &args::Estimate, console: Console) -> Result<Outcome> {
    let (folder, settings) = (&arguments.out, arguments.settings()?);
    let input = Input::read(arguments)?;
    for name in tables::RESULTS.into_iter().chain([REPORT]) {
        outputs::check(&folder.join(name), [&*arguments.case, &*arguments.readings])?;
    }
    console.notes(&input.notes);

    let (mut tables, mut gatherer) = (Tables::create(folder)?, Gatherer::new(&input, settings));
    let bar = console.progress_bar("Estimating", input.times.len() as u64)?;
    let mut record = |time, result: Result<Estimate, Error>| {
        let estimate = match result {
            Err(Error::NotConverged) => None,
            result => Some(result?),
        };
        tables.add(&input.network, time, estimate.as_ref())?;
        gatherer.add(time, estimate.as_ref())?;
        bar.inc(1);
        Ok(())
    };
    if arguments.track {
        let mut tracker = Tracker::new(input.network.clone(), settings);
        let mut track = |time: &Timed| tracker.estimate_after(time.steps, &time.scan);
        input.times.iter().try_for_each(|time| record(time, track(time)))?;
    } else {
        snapshots(&input, settings, record)?;
    }
    let findings = gatherer.finish();
    bar.finish_and_clear();

    let (page, mut drafts) = (report::page(&findings, arguments), Drafts::default());
    drafts.add(folder.join(REPORT), |file| Ok(file.write_all(page.as_bytes())?))?;
    tables.commit(&findings.meters)?;
    drafts.commit()?;

    findings.warnings.iter().for_each(|warning| console.warning(warning));
    ensure!(findings.converged_count() > 0, "the estimate converged at no time of {}", input.name);
    console.summary(summary(&findings));
    let [buses, report] = [tables::BUSES, REPORT].map(|name| folder.join(name));
    console.summary(format!(
        "Wrote    {} and more\nOpen     {}",
        buses.display(),
        report.display()
    ));
    let has_objection = findings.flag_count > 0 || !findings.warnings.is_empty();
    Ok(Outcome::objection_if(arguments.strict && has_objection))
}

/// Estimates each time by itself, on all cores, and records them in order.
fn snapshots<'a>(
    input: &'a Input,
    settings: Settings,
    mut record: impl FnMut(&'a Timed, Result<Estimate, Error>) -> Result<()>,
) -> Result<()> {
    let threads = rayon::current_num_threads().min(input.times.len());
    let mut estimators = vec![Estimator::new(input.network.clone(), settings); threads];
    for batch in input.times.chunks(BATCH * threads) {
        // Each estimator takes its turn of the times, and only the switching of the others.
        let share = |(thread, estimator): (usize, &mut Estimator)| {
            let mut results = Vec::new();
            for (index, time) in batch.iter().enumerate() {
                if index % threads == thread {
                    results.push((index, estimator.estimate(&time.scan)));
                } else {
                    estimator.skip(&time.scan)?;
                }
            }
            Ok(results)
        };
        let shares: Result<Vec<_>> = estimators.par_iter_mut().enumerate().map(share).collect();
        let mut results: Vec<_> = shares?.into_iter().flatten().collect();
        results.sort_by_key(|&(index, _)| index);
        results.into_iter().try_for_each(|(index, result)| record(&batch[index], result))?;
    }
    Ok(())
}

fn summary(findings: &Findings) -> String {
    let mut text = format!(
        "Read     {}\nFlagged  {} of {} ({})",
        findings.extent(),
        words::count(findings.flag_count),
        words::counted(findings.reading_count, "reading"),
        words::percent(findings.flag_count, findings.reading_count)
    );
    if findings.flag_count > 0 {
        let worst = findings.meters.iter().map(|record| record.meter().to_string());
        text += &format!("\nWorst    {}", words::list(worst, 3));
    }
    text
}
