use gsp_power::{Estimator, Network, Scan, Settings, Simulation, Tracker};

use crate::{SCADA, assert_close, exact_scan, flagged, ieee14_with, moments, squared_error};

/// The tracker's RMSE over the snapshots', and the drift that it ends with.
fn race(simulation: Simulation) -> (f64, f64) {
    let mut snapshots = Estimator::new(Network::ieee14(), Settings::default());
    let mut tracker = Tracker::new(Network::ieee14(), Settings::default());
    let (mut tracked, mut alone) = (0.0, 0.0);
    for moment in moments(simulation, &Network::ieee14()) {
        tracked += squared_error(&tracker.estimate(moment.scan()).unwrap(), moment.truth());
        alone += squared_error(&snapshots.estimate(moment.scan()).unwrap(), moment.truth());
    }
    ((tracked / alone).sqrt(), tracker.drift())
}

#[test]
fn it_beats_snapshots() {
    let (ratio, drift) = race(Simulation::new(150));
    assert!(ratio < 0.7 && drift < 0.005, "{ratio}, {drift}");
}

#[test]
fn it_learns_that_the_loads_are_livelier_than_assumed() {
    let (ratio, drift) = race(Simulation::new(150).with_drift(0.02).unwrap());
    assert!(ratio < 1.0 && (0.01..0.04).contains(&drift), "{ratio}, {drift}");
}

#[test]
fn a_load_that_jumps_is_followed_and_no_meter_is_blamed() {
    let mut tracker = Tracker::new(Network::ieee14(), Settings::default());
    let before = exact_scan(&Network::ieee14(), &SCADA);
    (0..10).for_each(|_| drop(tracker.estimate(&before).unwrap()));
    let after = exact_scan(&ieee14_with(|[bus, ..]| bus[8][2] = 70.0).unwrap(), &SCADA);
    let estimate = tracker.estimate(&after).unwrap();
    assert_eq!(flagged(&after, &estimate), []);
    assert_close(&[estimate.point().injections()[8].p], &[-70.0], 0.5);
}

#[test]
fn without_readings_it_predicts_and_grows_less_sure_with_time() {
    let mut tracker = Tracker::new(Network::ieee14(), Settings::default());
    let last = tracker.estimate(&exact_scan(&Network::ieee14(), &SCADA)).unwrap();
    let [soon, late] =
        [1.0, 100.0].map(|steps| tracker.clone().estimate_after(steps, &Scan::new()).unwrap());
    assert_close(late.point().angles(), last.point().angles(), 1e-3);
    let [last, soon, late] = [last, soon, late].map(|estimate| estimate.angle_std_devs()[13]);
    assert!(last < soon && 2.0 * soon < late, "{last}, {soon}, {late}");
}
