//! The tables of results, which are written time by time and take their places together.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use gsp_io::{AtomicFile, CsvWriter};
use gsp_power::{BusStatus, Estimate, Meter, MeterRecord, Network};

use super::input::Timed;
use crate::precision::significant;

pub const BUSES: &str = "buses.csv";
pub const RESULTS: [&str; 5] = [BUSES, "branches.csv", "flags.csv", "times.csv", "meters.csv"];
const HEADERS: [&str; 5] = [
    "time,bus,vm,va,vm_std_dev,va_std_dev,p,q,status",
    "time,branch,from_bus,to_bus,p_from,q_from,p_to,q_to,in_service",
    "time,measurement_type,element_type,element,side,value,expected,expected_std_dev,score",
    "time,status,readings,flagged,undetermined_buses,found_open,found_closed",
    "measurement_type,element_type,element,side,readings,flagged,mean_error,worst_score",
];
const NOT_CONVERGED: &str = "not converged";
/// Enough that flows can be computed again from the voltages, even through short branches.
const DIGITS: i32 = 9;

/// CSV files that are written side by side. Dropped, they leave no trace.
pub struct Files<const N: usize> {
    folder: PathBuf,
    writers: Vec<CsvWriter<AtomicFile>>,
}

impl<const N: usize> Files<N> {
    pub fn create(folder: &Path, names: [&str; N], headers: [&str; N]) -> Result<Self> {
        let create = |name| AtomicFile::create(folder.join(name)).map(CsvWriter::new);
        let writers = names.into_iter().map(create).collect::<Result<_, _>>()?;
        let mut files = Self { folder: folder.to_owned(), writers };
        files.write(|writers| {
            let mut pairs = writers.iter_mut().zip(headers);
            pairs.try_for_each(|(csv, header)| csv.text_row(header.split(',')))
        })?;
        Ok(files)
    }

    pub fn write(
        &mut self,
        rows: impl FnOnce(&mut [CsvWriter<AtomicFile>; N]) -> io::Result<()>,
    ) -> Result<()> {
        let writers = self.writers.first_chunk_mut().expect("there is a writer for each name");
        rows(writers).with_context(|| format!("cannot write in {}", self.folder.display()))
    }

    pub fn commit(mut self) -> Result<()> {
        // Flushed first, so that a full disk shows before any file is replaced.
        self.write(|writers| writers.iter_mut().try_for_each(CsvWriter::flush))?;
        Ok(self.writers.into_iter().try_for_each(|csv| csv.into_inner().commit())?)
    }
}

pub struct Tables(Files<{ RESULTS.len() }>);

impl Tables {
    pub fn create(folder: &Path) -> Result<Self> {
        Files::create(folder, RESULTS, HEADERS).map(Self)
    }

    /// A time that did not converge has its rows too, with empty cells.
    pub fn add(
        &mut self,
        network: &Network,
        time: &Timed,
        estimate: Option<&Estimate>,
    ) -> Result<()> {
        self.0.write(|[buses, branches, flags, times, _]| {
            write_buses(buses, network, &time.label, estimate)?;
            write_branches(branches, network, &time.label, estimate)?;
            estimate.iter().try_for_each(|estimate| write_flags(flags, time, estimate))?;
            write_time(times, time, estimate)
        })
    }

    pub fn commit(mut self, meters: &[MeterRecord]) -> Result<()> {
        self.0.write(|[.., csv]| {
            meters.iter().try_for_each(|record| {
                write_meter(csv, record.meter())
                    .number(record.reading_count() as f64)
                    .number(record.flag_count() as f64)
                    .number(significant(record.mean_error(), 4))
                    .number(significant(record.worst_score(), 3))
                    .end_row()
            })
        })?;
        self.0.commit()
    }
}

/// Adds the cells `measurement_type`, `element_type`, `element` and `side`.
pub fn write_meter<W: Write>(csv: &mut CsvWriter<W>, meter: Meter) -> &mut CsvWriter<W> {
    let (measurement_type, element_type, element, side) = meter.columns();
    csv.text(measurement_type).text(element_type).number(element as f64).text(side)
}

/// Without the digits that are only rounding, so that a reference angle of 0 is written as 0.
pub fn rounded(value: f64) -> f64 {
    if value.abs() < 1e-10 { 0.0 } else { significant(value, DIGITS) }
}

fn write_buses(
    csv: &mut CsvWriter<impl Write>,
    network: &Network,
    label: &str,
    estimate: Option<&Estimate>,
) -> io::Result<()> {
    for (bus, number) in network.bus_numbers().enumerate() {
        let values = estimate.map_or([f64::NAN; 6], |estimate| {
            let (point, power) = (estimate.point(), estimate.point().injections()[bus]);
            [
                rounded(point.magnitudes()[bus]),
                rounded(point.angles()[bus]),
                significant(estimate.magnitude_std_devs()[bus], 3),
                significant(estimate.angle_std_devs()[bus], 3),
                rounded(power.p),
                rounded(power.q),
            ]
        });
        let status = estimate.map_or(NOT_CONVERGED, |estimate| estimate.statuses()[bus].name());
        let row = csv.text(label).number(number as f64);
        values.into_iter().fold(row, CsvWriter::number).text(status).end_row()?;
    }
    Ok(())
}

fn write_branches(
    csv: &mut CsvWriter<impl Write>,
    network: &Network,
    label: &str,
    estimate: Option<&Estimate>,
) -> io::Result<()> {
    for branch in 0..network.branch_count() {
        let values = estimate.map_or([f64::NAN; 5], |estimate| {
            let [from, to] = estimate.point().flows()[branch];
            [from.p, from.q, to.p, to.q, f64::from(estimate.in_service()[branch])].map(rounded)
        });
        let [from, to] = network.branch_ends(branch + 1).unwrap_or_default();
        let row = csv.text(label).number((branch + 1) as f64).number(from as f64).number(to as f64);
        values.into_iter().fold(row, CsvWriter::number).end_row()?;
    }
    Ok(())
}

fn write_flags(
    csv: &mut CsvWriter<impl Write>,
    time: &Timed,
    estimate: &Estimate,
) -> io::Result<()> {
    let judged = time.scan.readings().iter().zip(estimate.verdicts());
    for (reading, verdict) in judged.filter(|(_, verdict)| verdict.is_flagged()) {
        write_meter(csv.text(&time.label), reading.meter())
            .number(reading.value())
            .number(rounded(verdict.expected()))
            .number(significant(verdict.expected_std_dev(), 3))
            .number(significant(verdict.score(), 3))
            .end_row()?;
    }
    Ok(())
}

fn write_time(
    csv: &mut CsvWriter<impl Write>,
    time: &Timed,
    estimate: Option<&Estimate>,
) -> io::Result<()> {
    let present = time.scan.readings().iter().filter(|reading| !reading.value().is_nan());
    csv.text(&time.label)
        .text(if estimate.is_some() { "converged" } else { NOT_CONVERGED })
        .number(present.count() as f64);
    let Some(estimate) = estimate else { return csv.text_row([""; 4]) };
    let flagged = estimate.verdicts().iter().filter(|verdict| verdict.is_flagged());
    let unknown = estimate.statuses().iter().filter(|&&status| status == BusStatus::Undetermined);
    let found = |in_service: bool| {
        let changes = estimate.unreported().iter().filter(|found| found.in_service == in_service);
        changes.map(|found| found.branch.to_string()).collect::<Vec<_>>().join(" ")
    };
    csv.number(flagged.count() as f64).number(unknown.count() as f64);
    csv.text_row([found(false), found(true)])
}
