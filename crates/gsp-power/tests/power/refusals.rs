use gsp_power::{
    Error, Estimator, Meter, Network, Place, Quantity, Reading, Scan, Settings, Side, Switching,
};

use crate::ieee14_with;

#[test]
fn an_impossible_case_is_refused_with_its_row() {
    for (table, row, column, value, message) in [
        (0, 3, 0, 2.0, "row 4 of the case's bus table: bus 2 is in row 2 too"),
        (0, 3, 1, 5.0, "the type is 5"),
        (0, 3, 2, f64::NAN, "Pd is NaN"),
        (1, 1, 0, 15.0, "row 2 of the case's gen table: there is no bus 15"),
        (2, 0, 1, 1.0, "joins bus 1 to itself"),
        (2, 7, 3, 0.0, "row 8 of the case's branch table: r and x are both 0"),
        (2, 0, 10, 2.0, "the status is 2"),
    ] {
        let error = ieee14_with(|tables| tables[table][row][column] = value).unwrap_err();
        assert!(error.to_string().contains(message), "{error}");
    }
    let error = ieee14_with(|[bus, ..]| bus[0].truncate(4)).unwrap_err();
    assert!(error.to_string().contains("it has 4 columns"), "{error}");
}

#[test]
fn a_wrong_row_of_readings_is_refused_and_changes_nothing() {
    let (network, mut scan) = (Network::ieee14(), Scan::new());
    for (meter, value, std_dev, message) in [
        (("p", "bus", 15, ""), 1.0, 1.0, "no bus 15"),
        (("p", "branch", 0, "from"), 1.0, 1.0, "no branch 0"),
        (("p", "branch", 1, ""), 1.0, 1.0, "must be from, to"),
        (("p", "line", 1, "from"), 1.0, 1.0, "must be bus or branch"),
        (("s", "bus", 1, ""), 1.0, 1.0, "must be v, va, p, q, i"),
        (("v", "bus", 1, ""), 1.0, 0.0, "std_dev is 0"),
        (("v", "bus", 1, ""), 1.0, f64::NAN, "std_dev is NaN"),
        (("v", "bus", 1, ""), 1.0, 1e-200, "std_dev is"),
        (("v", "bus", 1, ""), f64::INFINITY, 1.0, "the value is inf"),
        (("i", "branch", 1, "to"), 1.0, 1.0, "base voltage of bus 2"),
        (("status", "branch", 1, ""), 0.5, 1.0, "must be 0 or 1"),
    ] {
        let error = scan.push_row(&network, meter, value, std_dev).unwrap_err();
        assert!(error.to_string().contains(message), "{error}");
    }
    assert_eq!(scan, Scan::new());
}

#[test]
fn a_side_may_be_the_number_of_its_bus() {
    let mut scan = Scan::new();
    scan.push_row(&Network::ieee14(), ("Q", "Branch", 2, "5"), 1.0, 1.0).unwrap();
    let expected = Meter::new(Quantity::ReactivePower, Place::Branch(2, Side::To));
    assert_eq!(scan.readings()[0].meter(), expected);
}

#[test]
fn a_refused_scan_leaves_the_estimator_as_it_was() {
    let mut scan = Scan::new();
    scan.switch(Switching { branch: 1, in_service: false });
    scan.push(Reading::new(Meter::new(Quantity::Voltage, Place::Bus(99)), 1.0, 0.01).unwrap());
    let mut estimator = Estimator::new(Network::ieee14(), Settings::default());
    assert_eq!(estimator.estimate(&scan), Err(Error::UnknownBus(99)));
    assert_eq!(estimator.network(), &Network::ieee14());
}
