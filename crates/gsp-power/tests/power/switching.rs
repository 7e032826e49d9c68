use gsp_power::{BusStatus, Estimator, Meter, Network, Place, Settings, Side, Switching, Tracker};

use crate::{SCADA, assert_finds, awkward, changed, exact_scan, flagged, ieee14_with, snapshot};

fn without(branch: usize, mut network: Network) -> Network {
    network.set_in_service(branch, false).unwrap();
    network
}

#[test]
fn reported_switching_holds_for_later_scans() {
    let opened = without(4, Network::ieee14());
    let later = exact_scan(&opened, &SCADA);
    let mut first = later.clone();
    first.switch(Switching { branch: 4, in_service: false });
    let settings = Settings::default().with_outage_search(false);
    let mut estimator = Estimator::new(Network::ieee14(), settings);
    for scan in [&first, &later] {
        let estimate = estimator.estimate(scan).unwrap();
        assert_finds(&estimate, &opened.power_flow().unwrap());
        assert!(!estimate.in_service()[3] && estimate.unreported().is_empty());
    }
}

#[test]
fn the_unreported_outage_of_any_loaded_branch_is_named() {
    let flows = Network::ieee14().power_flow().unwrap().flows().to_vec();
    for (branch, _) in (1..).zip(flows).filter(|(_, [from, _])| from.p.abs() > 7.0) {
        let opened = without(branch, Network::ieee14());
        let scan = exact_scan(&opened, &SCADA);
        let estimate = snapshot(&Network::ieee14(), &scan);
        assert_eq!(estimate.unreported(), [Switching { branch, in_service: false }]);
        assert_eq!(flagged(&scan, &estimate), []);
        assert_finds(&estimate, &opened.power_flow().unwrap());
    }
}

#[test]
fn an_outage_is_named_though_the_branchs_own_meter_is_missing_or_wrong() {
    for wrong in [f64::NAN, -35.0] {
        let spoil = |meter: Meter, value| match meter.place() {
            Place::Branch(4, Side::From) => wrong,
            Place::Branch(4, Side::To) => f64::NAN,
            _ => value,
        };
        let scan = changed(&exact_scan(&without(4, Network::ieee14()), &SCADA), spoil);
        let estimate = snapshot(&Network::ieee14(), &scan);
        assert_eq!(estimate.unreported(), [Switching { branch: 4, in_service: false }], "{wrong}");
    }
}

#[test]
fn a_branch_that_is_wrongly_open_in_the_case_is_named() {
    let scan = exact_scan(&Network::ieee14(), &SCADA);
    let estimate = snapshot(&without(4, Network::ieee14()), &scan);
    assert_eq!(estimate.unreported(), [Switching { branch: 4, in_service: true }]);
}

#[test]
fn a_feeder_that_has_gone_dark_is_named() {
    let estimate = snapshot(&awkward(), &exact_scan(&without(11, awkward()), &SCADA));
    assert_eq!(estimate.unreported(), [Switching { branch: 11, in_service: false }]);
    assert_eq!(estimate.statuses()[8], BusStatus::DeEnergised);
}

#[test]
fn the_tracker_follows_a_branch_out_and_back_in() {
    let mut tracker = Tracker::new(Network::ieee14(), Settings::default());
    for status in [1.0, 1.0, 0.0, 0.0, 1.0, 1.0] {
        let network = ieee14_with(|[.., branch]| branch[4][10] = status).unwrap();
        let scan = exact_scan(&network, &SCADA);
        let estimate = tracker.estimate(&scan).unwrap();
        assert_eq!(estimate.in_service()[4], status == 1.0);
        assert_eq!(estimate.unreported().len(), usize::from(status == 0.0));
        assert_eq!(flagged(&scan, &estimate), []);
    }
}
