//! CPU time for one scan on one thread, beside the peers that `peers.py` runs.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use cpu_time::ThreadTime;
use gsp_power::{
    Error, Estimate, Estimator, Moment, Network, Outage, Scan, Settings, Simulation, Tracker,
};
use serde_json::{Value, json};

use super::case::Grid;
use crate::report::Report;
use crate::table::{Table, rounded};

/// The first scan pays for the symbolic work, and is not timed.
const SCANS: usize = 10;
const ROUNDS: usize = 3;

/// The least time in ms of any round for each scan, and the RMSE of the magnitudes.
struct Timing {
    name: String,
    millis: Vec<f64>,
    rmse: f64,
}

pub fn add_to(report: &mut Report, grids: &[Grid], seed: u64, python: Option<&Path>) -> Result<()> {
    report.page.paragraph(
        "CPU time on one thread: the mean over the scans of the least of three rounds, in which the estimators take \
         turns. The robust ones get 5 % gross errors, and the others clean readings. The RMSE shows that each solved \
         its problem.",
    );
    let mut table = Table::new(&["Case", "Estimator"], ["ms a scan", "RMSE of magnitudes"]);
    for grid in grids {
        let simulate = |share| -> Result<Vec<Moment>, Error> {
            let plan = Simulation::new(SCANS).with_seed(seed).with_outage(Outage::None);
            plan.with_bad_share(share)?.run(&grid.network)?.collect()
        };
        let (clean, spoilt) = (simulate(0.0)?, simulate(0.05)?);
        let other_loads = grid.with_other_loads(seed)?;
        let mut best: Vec<Timing> = Vec::new();
        for _ in 0..ROUNDS {
            let mut round = ours(grid, &other_loads, &clean, &spoilt)?;
            round.extend(
                python.map(|python| peers(python, grid, &clean)).transpose()?.into_iter().flatten(),
            );
            for (timing, earlier) in round.iter_mut().zip(&best) {
                timing
                    .millis
                    .iter_mut()
                    .zip(&earlier.millis)
                    .for_each(|(new, old)| *new = old.min(*new));
            }
            best = round;
        }
        for Timing { name, millis, rmse } in best {
            let mean = millis.iter().sum::<f64>() / millis.len() as f64;
            table.push(&[&grid.name, &name], [rounded(Some(mean), 2), rounded(Some(rmse), 6)]);
        }
    }
    report.table("Speed", &table);
    if let Some(megabytes) = peak_megabytes() {
        let mut memory = Table::new(&["Memory"], ["MB"]);
        memory.push(&["peak of this process"], [rounded(Some(megabytes), 0)]);
        report.table("Memory", &memory);
    }
    Ok(())
}

fn ours(
    grid: &Grid,
    other_loads: &Network,
    clean: &[Moment],
    spoilt: &[Moment],
) -> Result<Vec<Timing>> {
    let snapshots = |name, network: &Network, settings, moments| {
        let mut estimator = Estimator::new(network.clone(), settings);
        time(name, moments, |scan| estimator.estimate(scan))
    };
    let mut tracker = Tracker::new(grid.network.clone(), Settings::default());
    Ok(vec![
        snapshots("least squares", &grid.network, Settings::least_squares(), clean)?,
        snapshots("robust snapshot", &grid.network, Settings::default(), spoilt)?,
        snapshots("the same, other loads in the case", other_loads, Settings::default(), spoilt)?,
        time("robust tracker", spoilt, |scan| tracker.estimate(scan))?,
    ])
}

fn time(
    name: &str,
    moments: &[Moment],
    mut estimate: impl FnMut(&Scan) -> Result<Estimate, Error>,
) -> Result<Timing> {
    let (mut millis, mut squares) = (Vec::new(), Vec::new());
    estimate(moments[0].scan())?;
    for moment in &moments[1..] {
        let start = ThreadTime::now();
        let estimate = estimate(moment.scan())?;
        millis.push(1e3 * start.elapsed().as_secs_f64());
        let pairs = estimate.point().magnitudes().iter().zip(moment.truth().magnitudes());
        squares.extend(
            pairs.map(|(found, truth)| (found - truth).powi(2)).filter(|square| !square.is_nan()),
        );
    }
    Ok(Timing {
        name: name.to_owned(),
        millis,
        rmse: (squares.iter().sum::<f64>() / squares.len() as f64).sqrt(),
    })
}

fn peers(python: &Path, grid: &Grid, moments: &[Moment]) -> Result<Vec<Timing>> {
    let scan = |moment: &Moment| {
        let readings =
            moment.scan().readings().iter().map(|reading| {
                json!([reading.meter().columns(), reading.value(), reading.std_dev()])
            });
        json!({ "readings": readings.collect::<Value>(), "magnitudes": moment.truth().magnitudes() })
    };
    let problem = json!({
        "baseMVA": grid.case.base_mva(),
        "bus": grid.case.buses().collect::<Value>(),
        "gen": grid.case.generators().collect::<Value>(),
        "branch": grid.case.branches().collect::<Value>(),
        "scans": moments.iter().map(scan).collect::<Value>(),
    });
    let mut child = Command::new(python)
        .args(["-c", include_str!("peers.py")])
        .envs(
            ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"]
                .map(|name| (name, "1")),
        )
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .with_context(|| format!("{} did not start", python.display()))?;
    let sent = child.stdin.take().context("no pipe")?.write_all(problem.to_string().as_bytes());
    let output = child.wait_with_output()?;
    ensure!(
        output.status.success() && sent.is_ok(),
        "the peers failed; they need `pip install pandapower power-grid-model numba`"
    );
    let timings: Vec<(String, Vec<f64>, f64)> = serde_json::from_slice(&output.stdout)?;
    Ok(timings.into_iter().map(|(name, millis, rmse)| Timing { name, millis, rmse }).collect())
}

/// Only Linux tells.
fn peak_megabytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes: f64 = status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse().ok()?;
    Some(kibibytes * 1024.0 / 1e6)
}
