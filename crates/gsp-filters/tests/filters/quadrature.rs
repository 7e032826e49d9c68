use gsp_filters::{ErrorKind, QuadratureFilter, VertexSystem};

use crate::support::{Random, assert_close};

fn linear(size: usize) -> QuadratureFilter {
    let system = VertexSystem::new(
        size,
        |step, _, x| 0.9 * x + step as f64,
        0.1,
        |_, k, x| x + k as f64,
        2.0,
    )
    .unwrap();
    QuadratureFilter::new(system, 1.0, 0.5).unwrap()
}

#[test]
fn with_a_gaussian_likelihood_it_is_the_kalman_filter() {
    let (mut filter, mut random) =
        (linear(2).with_degrees_of_freedom(1e9).unwrap(), Random::new(0));
    let (mut mean, mut variance) = (1.0, 0.5);
    for step in 1..20 {
        filter.predict().unwrap();
        (mean, variance) = (0.9 * mean + f64::from(step), 0.81 * variance + 0.1);
        for _ in 0..2 {
            let innovation = random.normal();
            filter.update(&[mean + innovation, mean + innovation + 1.0]).unwrap();
            let gain = variance / (variance + 2.0);
            (mean, variance) = (mean + gain * innovation, (1.0 - gain) * variance);
        }
        assert_close(filter.mean(), &[mean; 2], 1e-4);
        assert_close(filter.variances(), &[variance; 2], 1e-3);
    }
}

#[test]
fn a_nonlinear_update_matches_a_fine_grid() {
    let system = VertexSystem::new(1, |_, _, x| x, 0.0, |_, _, x| x + x.sin(), 4.0).unwrap();
    let mut filter = QuadratureFilter::new(system, 0.5, 1.0).unwrap();
    filter.update(&[4.0]).unwrap();
    let moment = |power: i32| -> f64 {
        let density = |x: f64| {
            (-0.5 * (x - 0.5).powi(2)).exp() * (1.0 + (4.0 - x - x.sin()).powi(2) / 16.0).powf(-2.5)
        };
        (-9000..10_000).map(|k| f64::from(k) / 1000.0).map(|x| x.powi(power) * density(x)).sum()
    };
    let mean = moment(1) / moment(0);
    assert_close(
        &[filter.mean()[0], filter.variances()[0]],
        &[mean, moment(2) / moment(0) - mean * mean],
        1e-4,
    );
}

#[test]
fn absurd_and_missing_readings_leave_the_prediction() {
    let mut filter = linear(4);
    filter.predict().unwrap();
    let report = filter.update(&[f64::NAN, 1e300, f64::NEG_INFINITY, 1e12]).unwrap();
    assert!(report.weights().iter().all(|&weight| weight < 1e-20));
    assert_close(filter.mean(), &[1.9; 4], 1e-10);
    assert_close(filter.variances(), &[0.505; 4], 1e-10);
}

#[test]
fn an_error_names_its_step_and_vertex_and_changes_nothing() {
    let failing = |at| move |step, k, x| if (step, k) == (at, 1) { f64::NAN } else { x };
    let mut filter = QuadratureFilter::new(
        VertexSystem::new(2, failing(2), 1.0, failing(1), 1.0).unwrap(),
        0.0,
        1.0,
    )
    .unwrap();
    filter.predict().unwrap();
    let before = filter.save();
    let message = filter.update(&[1.0, 1.0]).unwrap_err().to_string();
    assert_eq!(message, "step 1: component 1 of the measurement model's output is NaN");
    assert_eq!(
        filter.predict().unwrap_err().to_string(),
        "step 2: component 1 of the transition's output is NaN"
    );
    assert!(matches!(filter.update(&[1.0]).unwrap_err().kind(), ErrorKind::SizeMismatch { .. }));
    assert!(
        filter.set_measurement_noise(0.0).is_err()
            && filter.set_process_noise([1.0, -1.0]).is_err()
    );
    assert!(filter.restore(&linear(3).save()).is_err());
    assert_eq!(filter.save(), before);
}

#[test]
fn a_restored_filter_continues_bit_for_bit_from_either_half_of_a_step() {
    let (mut filter, mut restored) = (linear(3), linear(3));
    filter.predict().unwrap();
    restored.restore(&filter.save()).unwrap();
    for filter in [&mut filter, &mut restored] {
        filter.update(&[1.0, 5.0, 2.0]).unwrap();
    }
    assert_eq!(filter.save(), restored.save());
    restored = linear(3);
    restored.restore(&filter.save()).unwrap();
    for filter in [&mut filter, &mut restored] {
        filter.predict().unwrap();
    }
    assert_eq!(filter.save(), restored.save());
}

#[test]
fn the_two_kinds_of_filter_refuse_each_others_states() {
    use gsp_filters::{Estimate, Model, RobustFilter, System};
    let system = System::new(Model::identity(1), 1.0, Model::identity(1), 1.0).unwrap();
    let mut dense = RobustFilter::new(system, Estimate::new([0.0], 4.0).unwrap()).unwrap();
    let mut quadrature = QuadratureFilter::new(
        VertexSystem::new(1, |_, _, x| x, 1.0, |_, _, x| x, 1.0).unwrap(),
        0.0,
        4.0,
    )
    .unwrap();
    assert!(quadrature.restore(&dense.save()).is_err());
    assert!(dense.restore(&quadrature.save()).is_err());
}
