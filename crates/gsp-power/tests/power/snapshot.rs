use gsp_power::{BusStatus, Estimator, Meter, Network, Place, Quantity, Scan, Settings, Side};

use crate::{
    SCADA, assert_close, assert_finds, awkward, calm, changed, exact_scan, flagged, ieee14_with,
    moments, snapshot, squared_error,
};

#[test]
fn exact_readings_of_any_kind_give_the_power_flow() {
    use Quantity::{ActivePower, Angle, Current, ReactivePower, Voltage};
    let network = awkward();
    for quantities in [
        &SCADA[..],
        &[Voltage, Angle],
        &[Voltage, ActivePower, Current],
        &[Voltage, Angle, ActivePower, ReactivePower, Current],
    ] {
        let scan = exact_scan(&network, quantities);
        let estimate = snapshot(&network, &scan);
        assert_finds(&estimate, &network.power_flow().unwrap());
        assert_eq!(flagged(&scan, &estimate), [], "{quantities:?}");
    }
}

#[test]
fn a_gross_error_of_any_size_is_flagged_with_what_it_should_have_read() {
    let network = Network::ieee14();
    let (scan, truth) = (exact_scan(&network, &SCADA), network.power_flow().unwrap());
    for (index, reading) in scan.readings().iter().enumerate() {
        let wrong = [reading.value() + 20.0 * reading.std_dev(), -9999.0, 3.4e38, f64::MAX];
        let spoil = |meter, value| if meter == reading.meter() { wrong[index % 4] } else { value };
        let estimate = snapshot(&network, &changed(&scan, spoil));
        assert_eq!(flagged(&scan, &estimate), [reading.meter()]);
        let expected = estimate.verdicts()[index].expected();
        assert_close(&[expected], &[reading.value()], 0.1 * reading.std_dev());
        assert_finds(&estimate, &truth);
    }
}

#[test]
fn gross_errors_cost_little_and_the_intervals_hold() {
    let network = Network::ieee14();
    let mut robust = Estimator::new(network.clone(), Settings::default());
    let mut plain = Estimator::new(network.clone(), Settings::least_squares());
    let clean = moments(calm(300).with_bad_share(0.0).unwrap(), &network);
    let (mut errors, mut within) = ([0.0; 3], 0);
    for (spoilt, clean) in moments(calm(300), &network).iter().zip(&clean) {
        let estimate = robust.estimate(spoilt.scan()).unwrap();
        errors[0] += squared_error(&plain.estimate(clean.scan()).unwrap(), clean.truth());
        errors[1] += squared_error(&estimate, spoilt.truth());
        errors[2] += squared_error(&plain.estimate(spoilt.scan()).unwrap(), spoilt.truth());
        let miss = estimate.point().angles()[13] - spoilt.truth().angles()[13];
        within += usize::from(miss.abs() < 1.96 * estimate.angle_std_devs()[13]);
    }
    let [best, robust, plain] = errors.map(f64::sqrt);
    assert!(robust < 1.35 * best && plain > 5.0 * best, "{errors:?}");
    assert!((273..=295).contains(&within), "{within}");
}

#[test]
fn the_cases_loads_need_not_be_near_the_truth_or_even_possible() {
    let (truth, scan) = (Network::ieee14(), exact_scan(&Network::ieee14(), &SCADA));
    for factor in [-1.0, 0.01, 3.0, 50.0] {
        let case = ieee14_with(|[bus, ..]| bus.iter_mut().for_each(|row| row[2] *= factor));
        let estimate = snapshot(&case.unwrap(), &scan);
        assert_eq!(flagged(&scan, &estimate), [], "{factor}");
        assert_finds(&estimate, &truth.power_flow().unwrap());
    }
}

#[test]
fn a_bus_that_no_reading_sees_is_left_empty() {
    let network = awkward();
    let unseen = |meter: Meter| match meter.place() {
        Place::Bus(90) => meter.quantity() != Quantity::Voltage,
        place => matches!(place, Place::Bus(91) | Place::Branch(11, _)),
    };
    let hide = |meter, value| if unseen(meter) { f64::NAN } else { value };
    let estimate = snapshot(&network, &changed(&exact_scan(&network, &SCADA), hide));
    let (point, truth) = (estimate.point(), network.power_flow().unwrap());
    assert_eq!(estimate.statuses()[..8], [BusStatus::Estimated; 8]);
    assert_eq!(estimate.statuses()[8], BusStatus::Undetermined);
    assert!(point.magnitudes()[8].is_nan() && point.angles()[8].is_nan());
    assert!(point.flows()[10][0].p.is_nan() && point.injections()[8].q.is_nan());
    assert_close(&point.angles()[..8], &truth.angles()[..8], 1e-2);
}

#[test]
fn magnitudes_alone_give_no_angles_and_no_readings_give_nothing() {
    let network = Network::ieee14();
    let estimate = snapshot(&network, &exact_scan(&network, &[Quantity::Voltage]));
    assert_close(estimate.point().magnitudes(), network.power_flow().unwrap().magnitudes(), 2e-3);
    assert!(estimate.point().angles()[1..].iter().all(|angle| angle.is_nan()));
    assert_eq!(snapshot(&network, &Scan::new()).statuses(), [BusStatus::Undetermined; 14]);
}

#[test]
fn angle_readings_may_have_a_reference_of_their_own() {
    let network = Network::ieee14();
    let scan = exact_scan(&network, &[&SCADA[..], &[Quantity::Angle]].concat());
    let truth = network.power_flow().unwrap();
    for offset in [25.0, -172.0] {
        let turned = |angle: f64| (angle + offset + 180.0).rem_euclid(360.0) - 180.0;
        let turn = |meter: Meter, value| match meter.quantity() {
            Quantity::Angle => turned(value),
            _ => value,
        };
        let estimate = snapshot(&network, &changed(&scan, turn));
        assert_eq!(flagged(&scan, &estimate), []);
        let expected: Vec<f64> = truth.angles().iter().map(|angle| angle + offset).collect();
        assert_close(estimate.point().angles(), &expected, 1e-2);
    }
}

#[test]
fn zero_injections_can_be_turned_off() {
    let loaded = ieee14_with(|[bus, ..]| bus[6][2] = 20.0).unwrap();
    let scan = exact_scan(&loaded, &SCADA);
    let meter = Meter::new(Quantity::ActivePower, Place::Bus(7));
    assert!(flagged(&scan, &snapshot(&Network::ieee14(), &scan)).contains(&meter));
    let settings = Settings::default().with_zero_injections(false);
    let estimate = Estimator::new(Network::ieee14(), settings).estimate(&scan).unwrap();
    assert_finds(&estimate, &loaded.power_flow().unwrap());
}

#[test]
fn the_meters_may_change_from_scan_to_scan() {
    let network = awkward();
    let full = exact_scan(&network, &SCADA);
    let mut few = Scan::new();
    for reading in full.readings() {
        if !matches!(reading.meter().place(), Place::Branch(_, Side::To)) {
            few.push(*reading);
        }
    }
    let mut estimator = Estimator::new(network.clone(), Settings::default());
    for scan in [&few, &full, &few] {
        let (found, fresh) = (estimator.estimate(scan).unwrap(), snapshot(&network, scan));
        assert_close(found.point().angles(), fresh.point().angles(), 1e-9);
        assert_close(found.angle_std_devs(), fresh.angle_std_devs(), 1e-9);
    }
}
