//! The state of a power grid.

use std::path::PathBuf;

use anyhow::{Context, Result};
use gsp_io::ReadOptions;
use gsp_io::grid::{Case, MeterTable};
use gsp_power::{Error, Estimate, Estimator, Network, Review, Scan, Settings, Tracker};
use numpy::{PyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use rayon::prelude::*;

use crate::arrays::{array, rows};
use crate::errors::{OrRaise, check_room};
use crate::work::Watch;

type Table<'py> = PyReadonlyArray2<'py, f64>;

#[derive(FromPyObject)]
pub enum CaseSource<'py> {
    /// The base power, the buses, the generators and the branches.
    Tables(f64, Table<'py>, Table<'py>, Table<'py>),
    File(PathBuf),
}

/// The readings of one time.
struct Moment {
    scan: Scan,
    /// The time since the one before, in median intervals.
    interval: f64,
    /// A row of the user's table that has this time.
    any_row: usize,
    /// The row of each reading of the scan.
    rows: Vec<usize>,
}

/// `readings` is CSV with one line for each row of the user's table.
#[pyfunction]
pub fn estimate_grid<'py>(
    py: Python<'py>,
    case: CaseSource<'py>,
    readings: Vec<u8>,
    track: bool,
    drift: Option<f64>,
    zero_injections: bool,
    outage_search: bool,
) -> PyResult<Bound<'py, PyDict>> {
    let (network, mut notes) = network(case).or_raise()?;
    let mut settings =
        Settings::default().with_zero_injections(zero_injections).with_outage_search(outage_search);
    if let Some(drift) = drift {
        settings = settings.with_drift(drift).or_raise()?;
    }
    let watch = Watch::default();
    let own_network = network.clone();
    let (moments, table_notes) =
        watch.in_background(py, move || read(&readings, &own_network))?.or_raise()?;
    notes.extend(table_notes);
    let elements = (network.bus_count() + network.branch_count()) as u128;
    check_room("the estimates of all times", 64 * elements * moments.len() as u128)?;

    let own_watch = watch.clone();
    let work = move || {
        let estimates = match track {
            true => tracked(&network, settings, &moments, &own_watch)?,
            false => snapshots(&network, settings, &moments, &own_watch)?,
        };
        let mut review = Review::new(network.clone(), settings);
        for (moment, estimate) in moments.iter().zip(&estimates) {
            review.add(&moment.scan, estimate.as_ref())?;
        }
        let diagnoses = Vec::from_iter(review.diagnoses().iter().map(ToString::to_string));
        anyhow::Ok((network, moments, estimates, diagnoses))
    };
    let (network, moments, estimates, diagnoses) = watch.in_background(py, work)?.or_raise()?;
    let results = tables(py, &network, &moments, &estimates)?;
    results.set_item("notes", notes)?;
    results.set_item("diagnoses", diagnoses)?;
    Ok(results)
}

fn network(case: CaseSource<'_>) -> Result<(Network, Vec<String>)> {
    Ok(match case {
        CaseSource::Tables(base, buses, generators, branches) => {
            let [buses, generators, branches] = [buses, generators, branches].map(|t| rows(&t));
            (Network::from_matpower(base, buses, generators, branches)?, Vec::new())
        }
        CaseSource::File(path) => {
            let case = Case::read(&path)?;
            let (base, generators) = (case.base_mva(), case.generators());
            let network = Network::from_matpower(base, case.buses(), generators, case.branches());
            (network.with_context(|| path.display().to_string())?, case.notes().to_vec())
        }
    })
}

fn read(readings: &[u8], network: &Network) -> Result<(Vec<Moment>, Vec<String>)> {
    let options = ReadOptions::new()
        .with_header_line(1)
        .with_delimiter("comma".parse()?)
        .with_decimal_mark("point".parse()?);
    let table = MeterTable::from_bytes(readings, "the readings", &options)?;
    let mut moments = Vec::new();
    for (time, interval) in table.intervals().into_iter().enumerate() {
        let mut moment = Moment { scan: Scan::new(), interval, any_row: 0, rows: Vec::new() };
        for row in table.rows(time) {
            let index = row.line as usize - 2;
            let meter = (row.measurement_type, row.element_type, row.element, row.side);
            let pushed = moment.scan.push_row(network, meter, row.value, row.std_dev);
            pushed.with_context(|| format!("row {index} of the readings"))?;
            moment.rows.resize(moment.scan.readings().len(), index);
            moment.any_row = index;
        }
        moments.push(moment);
    }
    Ok((moments, table.notes().to_vec()))
}

fn if_converged(result: Result<Estimate, Error>) -> Result<Option<Estimate>> {
    match result {
        Err(Error::NotConverged) => Ok(None),
        result => Ok(Some(result?)),
    }
}

fn tracked(
    network: &Network,
    settings: Settings,
    moments: &[Moment],
    watch: &Watch,
) -> Result<Vec<Option<Estimate>>> {
    let mut tracker = Tracker::new(network.clone(), settings);
    let estimate = |moment: &Moment| {
        watch.leave_if_stopped();
        if_converged(tracker.estimate_after(moment.interval, &moment.scan))
    };
    moments.iter().map(estimate).collect()
}

/// Each thread takes a run of times, and only the switching of those before.
fn snapshots(
    network: &Network,
    settings: Settings,
    moments: &[Moment],
    watch: &Watch,
) -> Result<Vec<Option<Estimate>>> {
    let length = moments.len().div_ceil(rayon::current_num_threads()).max(1);
    let estimate_run = |(index, run): (usize, &[Moment])| {
        let mut estimator = Estimator::new(network.clone(), settings);
        moments[..index * length].iter().try_for_each(|moment| estimator.skip(&moment.scan))?;
        let estimate = |moment: &Moment| {
            watch.leave_if_stopped();
            if_converged(estimator.estimate(&moment.scan))
        };
        run.iter().map(estimate).collect::<Result<Vec<_>>>()
    };
    let runs: Result<Vec<_>> = moments.par_chunks(length).enumerate().map(estimate_run).collect();
    Ok(runs?.into_iter().flatten().collect())
}

/// Rows of numbers, which the package gives their headings. A time that did not converge has NaN.
fn tables<'py>(
    py: Python<'py>,
    network: &Network,
    moments: &[Moment],
    estimates: &[Option<Estimate>],
) -> PyResult<Bound<'py, PyDict>> {
    let (mut buses, mut branches, mut verdicts) = (Vec::new(), Vec::new(), Vec::new());
    let (mut statuses, mut switchings) = (Vec::new(), Vec::new());
    for (time, (moment, estimate)) in moments.iter().zip(estimates).enumerate() {
        let Some(estimate) = estimate else {
            buses.extend(vec![[f64::NAN; 6]; network.bus_count()]);
            branches.extend(vec![[f64::NAN; 5]; network.branch_count()]);
            statuses.extend(vec!["not converged"; network.bus_count()]);
            continue;
        };
        let point = estimate.point();
        buses.extend(point.injections().iter().enumerate().map(|(k, power)| {
            let deviations = (estimate.magnitude_std_devs()[k], estimate.angle_std_devs()[k]);
            [point.magnitudes()[k], point.angles()[k], deviations.0, deviations.1, power.p, power.q]
        }));
        statuses.extend(estimate.statuses().iter().map(|status| status.name()));
        let flows = point.flows().iter().zip(estimate.in_service());
        branches.extend(flows.map(|([from, to], &on)| [from.p, from.q, to.p, to.q, f64::from(on)]));
        verdicts.extend(moment.rows.iter().zip(estimate.verdicts()).map(|(&row, verdict)| {
            let (expected, deviation) = (verdict.expected(), verdict.expected_std_dev());
            [row as f64, expected, deviation, verdict.score(), f64::from(verdict.is_flagged())]
        }));
        let found = estimate.unreported().iter();
        switchings.extend(found.map(|found| (time, found.branch, found.in_service)));
    }
    let ends = (1..=network.branch_count()).filter_map(|branch| network.branch_ends(branch));
    let results = PyDict::new(py);
    results.set_item("bus_numbers", Vec::from_iter(network.bus_numbers()))?;
    results.set_item("branch_ends", Vec::from_iter(ends))?;
    results.set_item("time_rows", PyArray1::from_iter(py, moments.iter().map(|m| m.any_row)))?;
    results.set_item("converged", Vec::from_iter(estimates.iter().map(Option::is_some)))?;
    results.set_item("buses", array(py, buses.concat(), &[buses.len(), 6])?)?;
    results.set_item("branches", array(py, branches.concat(), &[branches.len(), 5])?)?;
    results.set_item("verdicts", array(py, verdicts.concat(), &[verdicts.len(), 5])?)?;
    results.set_item("statuses", statuses)?;
    results.set_item("switchings", switchings)?;
    Ok(results)
}
