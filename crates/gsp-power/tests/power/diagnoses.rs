use gsp_power::{
    Convention, Diagnosis, Estimator, Meter, Network, Place, Quantity, Reading, Review, Scan,
    Settings, Side, Switching,
};

use crate::{calm, changed, ieee14_with, moments};

/// The review of 12 scans from `truth`, with 5 % gross errors, each rewritten and estimated on the 14 buses.
fn review(truth: &Network, rewrite: impl Fn(&Scan) -> Scan) -> Review {
    let mut estimator = Estimator::new(Network::ieee14(), Settings::default());
    let mut review = Review::new(Network::ieee14(), Settings::default());
    for moment in moments(calm(12), truth) {
        let scan = rewrite(moment.scan());
        review.add(&scan, estimator.estimate(&scan).ok().as_ref()).unwrap();
    }
    review
}

/// Multiplies each reading, and its deviation with it.
fn scaled(scan: &Scan, factor: impl Fn(Meter) -> f64) -> Scan {
    let mut other = Scan::new();
    for reading in scan.readings() {
        let (meter, factor) = (reading.meter(), factor(reading.meter()));
        let std_dev = factor.abs() * reading.std_dev();
        other.push(Reading::new(meter, factor * reading.value(), std_dev).unwrap());
    }
    other
}

#[test]
fn gross_errors_alone_get_no_diagnosis() {
    assert_eq!(review(&Network::ieee14(), Scan::clone).diagnoses(), []);
}

#[test]
fn wrong_signs_and_units_are_named() {
    // The factors on V, on P and Q at buses, and on P and Q in branches.
    for (factors, expected) in [
        ([1.0, -1.0, -1.0, 1.0, 1.0], &[Convention::LoadPositive][..]),
        ([1.0, 1.0, 1.0, -1.0, -1.0], &[Convention::FlowsReversed]),
        ([1.0, 1.0, -1.0, 1.0, -1.0], &[Convention::ReactiveReversed]),
        ([1.0, 1e3, 1e3, 1e3, 1e3], &[Convention::Kilowatts]),
        ([1.0, 0.01, 0.01, 0.01, 0.01], &[Convention::PowersPerUnit]),
        ([100.0, -1.0, -1.0, 1.0, 1.0], &[Convention::VoltagesInPercent, Convention::LoadPositive]),
    ] {
        let factor = |meter: Meter| match (meter.quantity(), meter.place()) {
            (Quantity::Voltage, _) => factors[0],
            (quantity, place) => {
                let in_branch = usize::from(matches!(place, Place::Branch(..)));
                factors[1 + 2 * in_branch + usize::from(quantity == Quantity::ReactivePower)]
            }
        };
        let found = review(&Network::ieee14(), |scan| scaled(scan, factor)).diagnoses();
        assert_eq!(found, expected.iter().copied().map(Diagnosis::Convention).collect::<Vec<_>>());
    }
}

#[test]
fn a_meter_with_its_sign_reversed_is_ranked_first_and_explained() {
    let wrong = Meter::new(Quantity::ActivePower, Place::Branch(3, Side::From));
    let reverse = |meter, value: f64| if meter == wrong { -value } else { value };
    let review = review(&Network::ieee14(), |scan| changed(scan, reverse));
    assert_eq!((review.meters()[0].meter(), review.meters()[0].flag_count()), (wrong, 12));
    let found = review.diagnoses();
    let [Diagnosis::ScaledMeter { meter, ratio, .. }] = found[..] else { panic!("{found:?}") };
    assert_eq!((meter, ratio), (wrong, -1.0));
}

#[test]
fn a_load_that_the_case_lacks_is_named() {
    let found =
        review(&ieee14_with(|[bus, ..]| bus[6][2] = 25.0).unwrap(), Scan::clone).diagnoses();
    assert!(found.contains(&Diagnosis::LoadedZeroInjections(vec![7])), "{found:?}");
}

#[test]
fn a_wrong_impedance_is_blamed_on_the_model() {
    let truth = ieee14_with(|[.., branch]| branch[2][3] *= 2.0).unwrap();
    let found = review(&truth, Scan::clone).diagnoses();
    let is_of_model = |diagnosis: &Diagnosis| matches!(diagnosis, Diagnosis::StrainedBranches(_));
    assert!(found.iter().any(is_of_model), "{found:?}");
}

#[test]
fn deviations_that_are_too_small_are_a_poor_fit() {
    let tighten = |scan: &Scan| changed(&scaled(scan, |_| 0.4), |_, value| value / 0.4);
    let found = review(&Network::ieee14(), tighten).diagnoses();
    let [Diagnosis::PoorFit { factor, .. }, ..] = found[..] else { panic!("{found:?}") };
    assert!((2.0..3.2).contains(&factor), "{factor}");
}

#[test]
fn kilovolts_are_noticed_where_the_case_has_no_base_voltage() {
    let factor = |meter: Meter| if meter.quantity() == Quantity::Voltage { 138.0 } else { 1.0 };
    let found = review(&Network::ieee14(), |scan| scaled(scan, factor)).diagnoses();
    assert_eq!(found.first(), Some(&Diagnosis::RejectedQuantity(Quantity::Voltage)));
}

/// Branch 14 feeds a synchronous condenser, so it carries no active power for the outage search to see.
#[test]
fn a_branch_that_is_wrongly_said_to_be_open_is_named() {
    let open = |scan: &Scan| {
        let mut scan = scan.clone();
        scan.switch(Switching { branch: 14, in_service: false });
        scan
    };
    let found = review(&Network::ieee14(), open).diagnoses();
    assert!(found.contains(&Diagnosis::LoadedOpenBranches(vec![14])), "{found:?}");
}
