//! Input that breaks other filters, under every rule.

use gsp_filters::loss::{Huber, Loss, Tukey};
use gsp_filters::{
    Error, ErrorKind, Estimate, Gain, Matrix, Model, Preset, RobustFilter, RobustUpdate,
    StopReason, System,
};

use crate::support::{Diffusion, Random, assert_close, basis, step};

fn robust_rules(basis: &gsp_filters::FourierBasis) -> Vec<RobustUpdate> {
    let weighted = [
        RobustUpdate::default(),
        RobustUpdate::residual(Tukey::efficient()),
        Preset::GspGrSrukf.rule(basis),
    ];
    weighted
        .iter()
        .flat_map(|rule| [Gain::Full, Gain::Diagonal].map(|gain| rule.clone().with_gain(gain)))
        .collect()
}

#[test]
fn absurd_and_missing_readings_do_no_harm() {
    for rule in robust_rules(&Diffusion::basis()) {
        let mut world = Diffusion::new(1.0, 1);
        let mut filter = world.filter(rule.clone());
        for reading in [f64::NAN, 1e300, f64::INFINITY, f64::NEG_INFINITY, -9999.0, 1e9] {
            let mut readings = world.advance();
            readings[5] = reading;
            assert!(step(&mut filter, &readings).nis().is_finite());
            assert!(world.worst_error(&filter) < 0.6, "{rule:?} with {reading}");
        }
        for reading in [f64::NAN, 1e300] {
            let before = filter.estimate().clone();
            assert_eq!(
                filter.update(&[reading; Diffusion::SIZE]).unwrap().stop_reason(),
                StopReason::NoReadings
            );
            assert_eq!(filter.estimate(), &before);
        }
    }
}

#[test]
fn a_reading_without_noise_is_followed_exactly() {
    for rule in robust_rules(&basis(3, 0)).into_iter().step_by(2) {
        let system =
            System::new(Model::identity(3), 0.0, Model::identity(3), [0.0, 1.0, 0.0]).unwrap();
        let mut filter =
            RobustFilter::with_rule(system, Estimate::new([0.0; 3], 1.0).unwrap(), rule).unwrap();
        for _ in 0..3 {
            step(&mut filter, &[0.5, 0.2, -0.4]);
            let mean = filter.estimate().mean();
            assert_close(&[mean[0], mean[2]], &[0.5, -0.4], 1e-6);
        }
    }
}

#[test]
fn a_singular_prior_is_respected() {
    for rule in robust_rules(&basis(3, 0)) {
        for prior in [Matrix::zeros(3, 3), Matrix::from_fn(3, 3, |_, _| 1.0)] {
            let moves = prior[(0, 0)] > 0.0;
            let system = System::new(Model::identity(3), 0.0, Model::identity(3), 1.0).unwrap();
            let mut filter = RobustFilter::with_rule(
                system,
                Estimate::new([0.0; 3], prior).unwrap(),
                rule.clone(),
            )
            .unwrap();
            step(&mut filter, &[1.0; 3]);
            let mean = filter.estimate().mean();
            assert_close(mean, &[mean[0]; 3], 1e-9);
            assert!(
                if moves { (0.4..1.0).contains(&mean[0]) } else { mean[0] == 0.0 },
                "{rule:?}: {mean:?}"
            );
        }
    }
}

#[test]
fn the_units_of_states_and_readings_do_not_matter() {
    for rule in [RobustUpdate::default(), RobustUpdate::residual(Huber::efficient())] {
        let [even, uneven] = [[1.0; 3], [1e-6, 1.0, 1e6]].map(|units: [f64; 3]| {
            let correlated = |shared| {
                Matrix::from_fn(3, 3, |i, j| {
                    units[i] * units[j] * if i == j { 1.0 } else { shared }
                })
            };
            let system = System::new(
                Model::identity(3),
                correlated(0.9),
                Model::identity(3),
                correlated(0.0),
            )
            .unwrap();
            let initial = Estimate::new([0.0; 3], correlated(0.5)).unwrap();
            let (mut filter, mut random) =
                (RobustFilter::with_rule(system, initial, rule.clone()).unwrap(), Random::new(2));
            for time in 0..20 {
                step(
                    &mut filter,
                    &[0, 1, 2]
                        .map(|k| units[k] * (random.normal() + 30.0 * f64::from(time % 7 == k))),
                );
            }
            [0, 1, 2].map(|k| filter.estimate().mean()[k] / units[k])
        });
        assert_close(&uneven, &even, 1e-9);
    }
}

#[test]
fn a_restored_filter_continues_bit_for_bit_even_within_a_lock_out() {
    let mut world = Diffusion::new(1.0, 3);
    let mut filter = world.filter(RobustUpdate::default());
    world.truth.fill(5.0);
    for _ in 0..6 {
        let mut restored = world.filter(RobustUpdate::default());
        restored.restore(&filter.save()).unwrap();
        let readings = world.advance();
        assert_eq!(
            step(&mut filter, &readings).weights(),
            step(&mut restored, &readings).weights()
        );
        assert_eq!(filter.save(), restored.save());
    }
}

#[test]
fn a_loss_that_gives_nan_is_an_error_and_changes_nothing() {
    struct Broken;
    impl Loss for Broken {
        fn value(&self, _: f64) -> f64 {
            0.0
        }
        fn weight(&self, _: f64) -> f64 {
            f64::NAN
        }
    }
    for rule in [RobustUpdate::default().with_loss(Broken), RobustUpdate::residual(Broken)] {
        let mut filter = Diffusion::new(1.0, 0).filter(rule);
        let before = filter.save();
        let error = filter.update(&[0.1; Diffusion::SIZE]).unwrap_err();
        assert_eq!(
            error.to_string(),
            "step 0: a weight from the loss is NaN, but must be finite and not negative"
        );
        assert_eq!(filter.save(), before);
    }
}

#[test]
fn wrong_sizes_and_options_are_refused() {
    let build = |rule| -> Result<RobustFilter, Error> {
        let system = System::new(Model::identity(2), 1.0, Model::linear([[1.0, 1.0]]), 1.0)?;
        RobustFilter::with_rule(system, Estimate::new([0.0; 2], 1.0)?, rule)
    };
    for rule in [
        RobustUpdate::default().with_gain(Gain::Diagonal),
        RobustUpdate::default().with_frequency_basis(&basis(3, 0)),
    ] {
        assert!(matches!(
            build(rule).unwrap_err().kind(),
            ErrorKind::SizeMismatch { expected: 2, .. }
        ));
    }
    assert!(RobustUpdate::default().with_max_iterations(0).is_err());
    assert!(RobustUpdate::default().with_tolerance(f64::NAN).is_err());
}

#[test]
fn a_loss_given_to_an_unweighted_rule_is_used() {
    let [given, residual] = [
        RobustUpdate::unweighted().with_loss(Huber::efficient()),
        RobustUpdate::residual(Huber::efficient()),
    ]
    .map(|rule| {
        let mut world = Diffusion::new(1.0, 1);
        let (mut filter, mut readings) = (world.filter(rule), world.advance());
        readings[5] += 50.0;
        step(&mut filter, &readings).weights().to_vec()
    });
    assert!(given[5] < 0.1 && given == residual);
}
