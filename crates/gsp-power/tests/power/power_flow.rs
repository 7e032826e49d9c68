use gsp_power::{Error, Meter, Place, Quantity, Side};

use crate::{assert_close, awkward, ieee14_with, pypower};

#[test]
fn voltages_and_flows_are_pypowers() {
    let point = awkward().power_flow().unwrap();
    let voltages = point.magnitudes().iter().zip(point.angles());
    let voltages: Vec<f64> = voltages.flat_map(|(&magnitude, &angle)| [magnitude, angle]).collect();
    let flows = point.flows().as_flattened().iter().flat_map(|power| [power.p, power.q]);
    assert_close(&voltages, &pypower("voltages").concat(), 1e-9);
    assert_close(&flows.collect::<Vec<_>>(), &pypower("flows").concat(), 1e-7);
}

#[test]
fn a_current_is_in_kiloamperes_at_the_voltage_of_its_own_end() {
    let (network, flows, voltages) = (awkward(), pypower("flows"), pypower("voltages"));
    let point = network.power_flow().unwrap();
    for (side, power, kilovolts) in [
        (Side::From, &flows[0][..2], 380.0 * voltages[1][0]),
        (Side::To, &flows[0][2..], 220.0 * voltages[0][0]),
    ] {
        let found = point.read(&network, Meter::new(Quantity::Current, Place::Branch(1, side)));
        let expected = power[0].hypot(power[1]) / (3.0_f64.sqrt() * kilovolts);
        assert_close(&[found.unwrap()], &[expected], 1e-9);
    }
}

#[test]
fn a_bus_that_no_source_feeds_has_no_voltage_and_no_load() {
    let mut network = awkward();
    network.set_in_service(11, false).unwrap();
    let point = network.power_flow().unwrap();
    assert!(point.magnitudes()[8].is_nan() && point.injections()[8].p == 0.0);
    assert_close(&point.magnitudes()[..1], &pypower("voltages")[0][..1], 1e-9);
}

#[test]
fn a_load_that_the_grid_cannot_carry_is_an_error() {
    let network = ieee14_with(|[bus, ..]| bus[13][2] = 5000.0).unwrap();
    assert!(matches!(network.power_flow(), Err(Error::PowerFlowDiverged { .. })));
}
