//! Whole series, one or many.

use std::collections::BTreeSet;

use anyhow::Context;
use gsp_filters::ukf::{Filter, FilterState};
use gsp_filters::{Error, Estimate};
use numpy::{PyReadonlyArray2, PyReadonlyArray3, PyUntypedArrayMethods};
use pyo3::prelude::*;
use rayon::prelude::*;

use crate::arrays::{Array, array};
use crate::engine::{Engine, State, describe, detach_if, vectors};
use crate::errors::{OrRaise, check_room};
use crate::rule::Watched;
use crate::work::{Watch, pool};

/// The tables that a run fills, in the order of the package's `Estimates`.
const TABLES: usize = 9;

/// What all the series of one call share.
struct Job {
    readings: Vec<f64>,
    durations: Vec<f64>,
    steps: usize,
    /// The numbers for one step in each table.
    widths: [usize; TABLES],
    smooths: bool,
    predicts_first: bool,
    watch: Watch,
}

/// One series' part of each table.
struct Track<'a> {
    tables: [&'a mut [f64]; TABLES],
    widths: [usize; TABLES],
}

/// A series' last state, and the repairs that it needed.
type Ending = (FilterState, BTreeSet<String>);

/// Runs each series of `readings` on its own engine, or all on copies of one. The engines do not
/// change. Returns the flat tables, the last states and the repairs.
#[pyfunction]
pub fn run<'py>(
    engines: Vec<PyRef<'py, Engine>>,
    readings: PyReadonlyArray3<'py, f64>,
    durations: PyReadonlyArray2<'py, f64>,
    smooths: bool,
    predicts_first: bool,
    keeps_covariances: bool,
) -> PyResult<(Vec<Array<'py>>, Vec<State>, BTreeSet<String>)> {
    let py = readings.py();
    let first = engines.first().context("there is no series").or_raise()?;
    let [count, steps, sensors] = [0, 1, 2].map(|axis| readings.shape()[axis]);
    let states = first.filter.system().state_size();
    let covariance = if keeps_covariances { states * states } else { 0 };
    let widths = [states, states, covariance, sensors, sensors, sensors, sensors, 1, 1];
    let at_once = if smooths { count.min(pool(py)?.current_num_threads()) } else { 0 };
    let kept = (widths.iter().sum::<usize>() + sensors) as u128 * count as u128;
    let recorded = first.recorded_numbers() * at_once as u128;
    check_room("the estimates of all steps", (kept + recorded) * steps as u128)?;

    let job = Job {
        readings: readings.as_slice()?.to_vec(),
        durations: durations.as_slice()?.to_vec(),
        steps,
        widths,
        smooths,
        predicts_first,
        watch: Watch::default(),
    };
    let filters = Vec::from_iter(engines.iter().map(|engine| Filter::clone(&engine.filter)));
    let outcome = match first.calls_python() {
        true => detach_if(py, first.is_large(), || job.run_all(&filters, count, false)),
        false => job.watch.clone().in_background(py, move || job.run_all(&filters, count, true))?,
    };
    for engine in &engines {
        engine.callbacks.watch.conclude(anyhow::Ok(()))?;
    }
    let (tables, endings) = outcome.or_raise()?;
    let tables = tables.into_iter().zip(widths);
    let tables = tables.map(|(table, width)| array(py, table, &[count, steps, width]));
    let (states, repairs): (Vec<_>, Vec<_>) = endings.into_iter().unzip();
    Ok((
        tables.collect::<PyResult<_>>()?,
        states.into_iter().map(State).collect(),
        repairs.into_iter().flatten().collect(),
    ))
}

impl Job {
    fn run_all(
        &self,
        filters: &[Filter<Watched>],
        count: usize,
        in_parallel: bool,
    ) -> anyhow::Result<([Vec<f64>; TABLES], Vec<Ending>)> {
        let mut tables = self.widths.map(|width| vec![0.0; count * self.steps * width]);
        let mut rest = tables.each_mut().map(Vec::as_mut_slice);
        let mut next_track = |_| {
            let part = |k: usize| rest[k].split_off_mut(..self.steps * self.widths[k]);
            let tables = std::array::from_fn(part).map(Option::unwrap_or_default);
            Track { tables, widths: self.widths }
        };
        let tracks = Vec::from_iter((0..count).map(&mut next_track));
        let run = |(series, track): (usize, Track<'_>)| {
            let ending = self.run(filters[series % filters.len()].clone(), series, track);
            if count > 1 { ending.with_context(|| format!("series {series}")) } else { Ok(ending?) }
        };
        let endings: anyhow::Result<_> = match in_parallel {
            true => tracks.into_par_iter().enumerate().map(run).collect(),
            false => tracks.into_iter().enumerate().map(run).collect(),
        };
        Ok((tables, endings?))
    }

    fn run(
        &self,
        mut filter: Filter<Watched>,
        series: usize,
        mut track: Track<'_>,
    ) -> Result<Ending, Error> {
        let (size, mut repairs) = (filter.system().measurement_size(), BTreeSet::new());
        for step in 0..self.steps {
            self.watch.leave_if_stopped();
            let row = series * self.steps + step;
            if step > 0 || self.predicts_first {
                repairs.extend(describe(filter.predict_by(self.durations[row], &[])?));
            }
            if step == 0 && self.smooths {
                filter.start_recording();
            }
            let report = filter.update(&self.readings[row * size..][..size])?;
            repairs.extend(describe(report.repairs()));
            let numbers = [&[report.nis()][..], &[report.log_likelihood()]];
            track.write(3, step, vectors(report).into_iter().chain(numbers));
            if !self.smooths {
                track.write_estimate(step, filter.estimate());
            }
        }
        if self.smooths && self.steps > 0 {
            let mut step = self.steps;
            filter.smooth_each(|smoothed| {
                self.watch.leave_if_stopped();
                step -= 1;
                track.write_estimate(step, &smoothed.estimate);
                repairs.extend(describe(&smoothed.repairs));
            })?;
        }
        Ok((filter.save(), repairs))
    }
}

impl Track<'_> {
    /// Writes a row to each of the tables from `first` on.
    fn write<'a>(&mut self, first: usize, step: usize, rows: impl IntoIterator<Item = &'a [f64]>) {
        for (table, row) in self.tables[first..].iter_mut().zip(rows) {
            table[step * row.len()..][..row.len()].copy_from_slice(row);
        }
    }

    fn write_estimate(&mut self, step: usize, estimate: &Estimate) {
        self.write(0, step, [estimate.mean(), &estimate.standard_deviations()]);
        if self.widths[2] > 0 {
            self.write(2, step, [estimate.covariance().as_slice()]);
        }
    }
}
