//! `gsp clean`.

use std::io::Write;
use std::path::Path;

use anyhow::{Context, Result};
use gsp_io::CsvWriter;
use gsp_sensors::{Flag, Settings};

use crate::choices::Choices;
use crate::console::Console;
use crate::findings::Findings;
use crate::input::{self, Input};
use crate::model::{Model, UNTIMED_ROWS};
use crate::outputs::{self, Drafts};
use crate::{Outcome, args, precision, report, words};

const CLEANED: &str = "cleaned.csv";
const ESTIMATES: &str = "estimate.csv";
const DEVIATIONS: &str = "stddev.csv";
const FLAGS: &str = "flags.csv";
const SUSPECTS: &str = "suspects.csv";
const HEALTH: &str = "health.csv";
const MODEL: &str = "model.json";
const REPORT: &str = "report.html";

pub fn run(arguments: &args::Clean, console: Console) -> Result<Outcome> {
    let findings = clean(arguments, console)?;
    console.summary(summary(&findings));
    console.summary(signpost(&arguments.out));
    Ok(Outcome::objection_if(arguments.strict && !findings.flags.is_empty()))
}

/// Reads, cleans and writes.
pub fn clean(arguments: &args::Clean, console: Console) -> Result<Findings> {
    let given = arguments.model.as_deref().map(Model::read).transpose()?;
    let mut source = args::Source { keeps_table: arguments.keep_table, ..arguments.source.clone() };
    if let Some(model) = &given {
        let zone = &mut source.format.rows.time_zone;
        *zone = zone.take().or_else(|| model.timeline.time_zone());
    }
    let mut input = Input::read_for(&source, given.as_ref().map(|model| model.network.sensors()))?;
    let writes_model = check_outputs(arguments)?;
    let start = match given.as_ref().zip(arguments.model.as_deref()) {
        Some((model, path)) => {
            input.notes.push(format!("The model was read from {}.", input::name_of(path)));
            align(&mut input, model)?
        }
        None => 0,
    };
    console.notes(&input.notes);
    let (model, choices) = match given {
        Some(model) => {
            let (sensors, format) = (model.network.sensors(), &source.format.rows);
            let choices = Choices::new(&arguments.tuning, sensors, &model.timeline, format)?;
            (model, choices)
        }
        None => {
            let (timeline, choices) = input.prepare(&source, &arguments.tuning)?;
            (Model::learn(&input, timeline, &choices, console)?, choices)
        }
    };
    let choices = choices.with_repairs(&arguments.repairs);
    let findings = console.with_progress("Cleaning", &choices, |settings| {
        apply(input, &model, start, &choices, settings)
    })?;
    write_files(&arguments.out, &findings, writes_model.then_some(&model))?;
    findings.warning().into_iter().for_each(|warning| console.warning(warning));
    Ok(findings)
}

/// Cleans readings whose first row is at the position `start`.
pub fn apply(
    mut input: Input,
    model: &Model,
    start: i64,
    choices: &Choices,
    settings: &Settings,
) -> Result<Findings> {
    let indices = model
        .indices_of(input.readings.sensors())
        .map_err(|unknown| input.refuse_unknown(&unknown))?;
    let table = input.table(input.readings.values().to_vec(), start)?;
    let cleaned = model.network.clean(&table, settings);
    let cleaned = cleaned.with_context(|| format!("cannot clean {}", input.name))?;
    drop(table);
    input.places = input.places.take().or_else(|| Some(model.places.as_ref()?.select(&indices)));
    input.graph = Some(model.network.graph().subgraph(&indices)?);
    Ok(Findings::new(input, &cleaned, model.network.notes(), choices.clone()))
}

/// Returns whether to write the model, which is not so if the one that is read is already there.
fn check_outputs(arguments: &args::Clean) -> Result<bool> {
    let args::Clean { out, model, source, tuning, .. } = arguments;
    let inputs = || source.paths().chain(tuning.knowledge.as_deref());
    for name in [CLEANED, ESTIMATES, DEVIATIONS, FLAGS, SUSPECTS, HEALTH, REPORT] {
        outputs::check(&out.join(name), inputs().chain(model.as_deref()))?;
    }
    outputs::check(&out.join(MODEL), inputs())?;
    Ok(gsp_io::check_not_input(out.join(MODEL), model).is_ok())
}

/// Prepares readings for a model learned earlier, and returns the position of their first row.
pub fn align(input: &mut Input, model: &Model) -> Result<i64> {
    if !input.readings.has_times() && model.network.cycle_steps().is_some() {
        input.notes.push(UNTIMED_ROWS.to_owned());
    }
    model.timeline.start_of(&input.readings).with_context(|| input.name.clone())
}

fn write_files(folder: &Path, findings: &Findings, model: Option<&Model>) -> Result<()> {
    let (readings, rounded) = (&findings.input.readings, &findings.rounded);
    let tables = |drafts: &mut Drafts| {
        findings.input.draft_cleaned(&rounded.values, &folder.join(CLEANED), drafts)?;
        for (name, values) in [(ESTIMATES, &rounded.estimates), (DEVIATIONS, &rounded.deviations)] {
            drafts.add(folder.join(name), |file| Ok(readings.write_like(values, file)?))?;
        }
        Ok(())
    };
    let model = |drafts: &mut Drafts| match model {
        Some(model) => drafts.add(folder.join(MODEL), |file| model.write(file)).map(drop),
        None => Ok(()),
    };
    Drafts::in_parallel(tables, model)?
        .add(folder.join(FLAGS), |file| write_flags(findings, &findings.flags, file))?
        .add(folder.join(SUSPECTS), |file| write_flags(findings, &findings.suspects, file))?
        .add(folder.join(HEALTH), |file| write_health(findings, file))?
        .add(folder.join(REPORT), |file| Ok(file.write_all(report::page(findings).as_bytes())?))?
        .commit()
}

fn write_flags(findings: &Findings, flags: &[Flag], output: impl Write) -> Result<()> {
    let mut csv = CsvWriter::new(output);
    csv.text_row(["time", "sensor", "reading", "estimate", "score", "kind", "chance"])?;
    for flag in flags {
        csv.text(findings.label(flag.step))
            .text(findings.name(flag.sensor))
            .number(flag.reading)
            .number(flag.estimate)
            .number(precision::significant(flag.score, 3))
            .text(&flag.kind.to_string())
            .number((1e3 * flag.chance).round() / 1e3)
            .end_row()?;
    }
    Ok(())
}

fn write_health(findings: &Findings, output: impl Write) -> Result<()> {
    let mut csv = CsvWriter::new(output);
    csv.text_row(["sensor", "health", "readings", "flagged", "missing", "main_fault"])?;
    for health in &findings.ranking {
        csv.text(findings.name(health.sensor))
            .text(health.grade().word())
            .number(health.readings as f64)
            .number(health.flagged as f64)
            .number(health.missing as f64)
            .text(&health.main_fault().map(|kind| kind.to_string()).unwrap_or_default())
            .end_row()?;
    }
    Ok(())
}

pub fn summary(findings: &Findings) -> String {
    let totals = &findings.totals;
    let mut lines = vec![
        format!("Read     {}", findings.extent()),
        format!(
            "Flagged  {} of {} ({})",
            words::count(totals.flagged),
            words::counted(totals.readings, "reading"),
            words::percent(totals.flagged, totals.readings)
        ),
    ];
    if totals.flagged > 0 {
        let worst = findings.flagged_sensors().map(|health| findings.name(health.sensor));
        lines.push(format!("Worst    {}", words::list(worst, 3)));
    }
    if !findings.suspects.is_empty() {
        let suspects = words::counted(findings.suspects.len(), "reading");
        lines.push(format!("Suspect  {suspects}, kept and listed in {SUSPECTS}"));
    }
    if totals.filled > 0 {
        lines.push(format!("Filled   {}", words::counted(totals.filled, "missing reading")));
    }
    if totals.unfilled > 0 {
        let cells = words::counted(totals.unfilled, "cell");
        lines.push(format!("Empty    {cells}, {}", findings.why_unfilled()));
    }
    if !findings.events.is_empty() {
        let events = words::counted(findings.events.len(), "real event");
        lines.push(format!("Kept     {events}, where neighbours moved together"));
    }
    lines.join("\n")
}

pub fn signpost(folder: &Path) -> String {
    let [cleaned, report] = [CLEANED, REPORT].map(|name| folder.join(name));
    format!("Wrote    {} and more\nOpen     {}", cleaned.display(), report.display())
}
