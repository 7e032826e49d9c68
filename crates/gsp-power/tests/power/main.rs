//! The network against PYPOWER, and the estimators against the power flows that their readings come from.

mod diagnoses;
mod power_flow;
mod refusals;
mod snapshot;
mod switching;
mod tracker;

use gsp_power::{
    Estimate, Estimator, Meter, Moment, Network, OperatingPoint, Outage, Place, Quantity, Reading,
    Scan, Settings, Side, Simulation,
};

/// A table of `pypower_case.py`.
fn pypower(name: &str) -> Vec<Vec<f64>> {
    let tables: serde_json::Value =
        serde_json::from_str(include_str!("pypower_case.json")).unwrap();
    serde_json::from_value(tables[name].clone()).unwrap()
}

/// Two islands with taps, phase shifts, shunts, parallel branches and an open one.
fn awkward() -> Network {
    Network::from_matpower(50.0, pypower("bus"), pypower("gen"), pypower("branch")).unwrap()
}

/// The 14 buses, after `change` to the tables `bus`, `gen` and `branch`.
fn ieee14_with(change: impl FnOnce(&mut [Vec<Vec<f64>>; 3])) -> Result<Network, gsp_power::Error> {
    let mut tables =
        Network::ieee14_tables().map(|rows| rows.into_iter().map(<[f64]>::to_vec).collect());
    change(&mut tables);
    let [bus, generators, branch] = tables;
    Network::from_matpower(100.0, bus, generators, branch)
}

/// Every one of `quantities` at every bus and at both ends of every branch, without noise.
fn exact_scan(network: &Network, quantities: &[Quantity]) -> Scan {
    let truth = network.power_flow().unwrap();
    let ends = (1..=network.branch_count())
        .flat_map(|row| [Side::From, Side::To].map(|side| Place::Branch(row, side)));
    let mut scan = Scan::new();
    for place in network.bus_numbers().map(Place::Bus).chain(ends) {
        for &quantity in quantities {
            let std_dev = match (quantity, place) {
                (Quantity::Voltage | Quantity::Angle, Place::Branch(..)) => continue,
                (Quantity::Voltage | Quantity::Current, _) => 0.002,
                (Quantity::Angle, _) => 0.05,
                _ => 0.5,
            };
            let meter = Meter::new(quantity, place);
            let value = match truth.read(network, meter).unwrap() {
                dark if dark.is_nan() && quantity == Quantity::Voltage => 0.0,
                value => value,
            };
            scan.push(Reading::new(meter, value, std_dev).unwrap());
        }
    }
    scan
}

const SCADA: [Quantity; 3] = [Quantity::Voltage, Quantity::ActivePower, Quantity::ReactivePower];

/// `scan` with each value changed. NaN makes it missing.
fn changed(scan: &Scan, change: impl Fn(Meter, f64) -> f64) -> Scan {
    let mut other = Scan::new();
    for reading in scan.readings() {
        let value = change(reading.meter(), reading.value());
        other.push(Reading::new(reading.meter(), value, reading.std_dev()).unwrap());
    }
    other
}

/// A simulation without an outage.
fn calm(steps: usize) -> Simulation {
    Simulation::new(steps).with_outage(Outage::None)
}

fn moments(simulation: Simulation, network: &Network) -> Vec<Moment> {
    simulation.run(network).unwrap().map(Result::unwrap).collect()
}

fn snapshot(network: &Network, scan: &Scan) -> Estimate {
    Estimator::new(network.clone(), Settings::default()).estimate(scan).unwrap()
}

fn flagged(scan: &Scan, estimate: &Estimate) -> Vec<Meter> {
    let pairs = scan.readings().iter().zip(estimate.verdicts());
    pairs.filter(|(_, verdict)| verdict.is_flagged()).map(|(reading, _)| reading.meter()).collect()
}

/// The sum of the squared errors of the angles in radians and the magnitudes.
fn squared_error(estimate: &Estimate, truth: &OperatingPoint) -> f64 {
    let sum = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>();
    sum(estimate.point().angles(), truth.angles()).to_radians().to_radians()
        + sum(estimate.point().magnitudes(), truth.magnitudes())
}

/// NaN is close only to NaN.
#[track_caller]
fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    for (index, (found, expected)) in found.iter().zip(expected).enumerate() {
        let is_close = (found - expected).abs() <= tolerance || found.is_nan() && expected.is_nan();
        assert!(is_close, "{index}: {found} against {expected}");
    }
}

#[track_caller]
fn assert_finds(estimate: &Estimate, truth: &OperatingPoint) {
    assert_close(estimate.point().magnitudes(), truth.magnitudes(), 2e-4);
    assert_close(estimate.point().angles(), truth.angles(), 1e-2);
}
