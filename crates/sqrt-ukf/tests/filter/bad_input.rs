//! Each fault is named, and leaves no trace in the filter.

use sqrt_ukf::algebra::Factor;
use sqrt_ukf::{
    Error, ErrorKind, Estimate, MAX_SIZE, Matrix, Model, SigmaPoints, StopReason, System, Ukf,
};

use crate::support::{Form, Linear, Random, assert_refused, wavy, wavy_filter};

const NAN: f64 = f64::NAN;
const INFINITY: f64 = f64::INFINITY;

/// After `fault`, a filter at step 2 with 3 states and 2 readings goes on as its untouched twin does.
#[track_caller]
fn assert_no_trace(fault: impl FnOnce(&mut Ukf)) {
    let mut filter = wavy_filter(3, 2);
    filter.start_recording();
    filter.run([[0.3, 0.1]; 2]).unwrap();
    filter.set_measurement_noise(1.0).unwrap();
    let mut twin = filter.clone();
    fault(&mut filter);
    assert_eq!(filter.save(), twin.save());
    assert_eq!(filter.report().unwrap().nis(), twin.report().unwrap().nis());
    let [found, expected] = [&mut filter, &mut twin].map(|filter| {
        filter.run([[NAN, 0.5], [0.2, 0.4]]).unwrap();
        Vec::from_iter(filter.smooth().unwrap().into_iter().map(|step| step.estimate))
    });
    assert_eq!(found, expected);
}

#[test]
fn a_measurement_of_nothing_changes_nothing() -> Result<(), Error> {
    let mut filter = wavy_filter(3, 2);
    let before = filter.save();
    let report = filter.update(&[NAN; 2])?;
    assert_eq!((report.stop_reason(), report.degrees_of_freedom()), (StopReason::NoReadings, 0));
    assert_eq!((report.nis(), report.log_likelihood()), (0.0, 0.0));
    assert_eq!(filter.save(), before);
    Ok(())
}

#[test]
fn a_gross_reading_is_named() {
    for gross in [1e300, -1e300, f64::MAX, INFINITY, -INFINITY] {
        for (component, readings) in [(0, [gross, 0.0]), (1, [0.0, gross]), (1, [NAN, gross])] {
            assert_no_trace(|filter| {
                let error = filter.update(&readings).unwrap_err();
                let ErrorKind::GrossReading { component: named, innovation, .. } = *error.kind()
                else {
                    panic!("{error}")
                };
                assert_eq!((named, innovation), (component, gross));
                assert_eq!(error.step(), Some(2));
            });
        }
    }
}

#[test]
fn a_gross_reading_is_named_when_the_noise_is_singular() {
    let mut linear = Linear::random(3, 3, &mut Random::new(0));
    linear.measurement_noise = Matrix::zeros(3, 3);
    for gross in [1e300, INFINITY] {
        let mut filter = linear.filter(Form::SigmaPoints);
        assert_refused(filter.update(&[0.0, gross, 0.0]), "component 1 of the measurement");
        assert_eq!(filter.estimate(), &linear.start.estimate());
    }
}

#[test]
fn a_failed_run_is_undone_whole() {
    assert_no_trace(|filter| {
        assert_refused(filter.run([[0.0, 1.0], [1.0, 0.0], [INFINITY, 0.0]]), "step 5: component 0")
    });
}

/// Models of three states whose output 1 goes wrong.
fn faulty_models(size: usize, bad: f64) -> [Model; 5] {
    let only_far_out = move |_, x: &[f64], y: &mut [f64]| {
        y.fill(x[0]);
        y[1] = if x[2] > 0.5 { bad } else { 0.0 };
    };
    [
        Model::new(size, only_far_out),
        Model::new(size, |_, x, forgetful| forgetful[0] = x[0]),
        Model::batch(size, move |_, _, y| {
            *y = Matrix::from_fn(size, 7, |row, _| if row == 1 { bad } else { 0.0 })
        }),
        Model::with_jacobian(size, |_, _, y| y.fill(0.0), move |_, _, slope| slope[(1, 2)] = bad),
        wavy(size).with_input(move |_, term| term[1] = bad),
    ]
}

#[test]
fn a_model_that_is_not_finite_is_named() {
    for bad in [NAN, INFINITY] {
        for (f, h) in faulty_models(3, bad).into_iter().zip(faulty_models(2, bad)) {
            assert_no_trace(|filter| {
                filter.set_transition(f).unwrap();
                filter.set_measurement(h, 1.0).unwrap();
                assert_refused(filter.predict(), "step 3: component 1 of the");
                assert_refused(filter.forecast(2), "step 3: component 1 of the");
                assert_refused(filter.update(&[0.0; 2]), "step 2: component 1 of the");
                filter.set_transition(wavy(3)).unwrap();
                filter.set_measurement(wavy(2), 1.0).unwrap();
            });
        }
    }
}

#[test]
fn a_model_need_not_be_finite_for_a_reading_that_is_missing() -> Result<(), Error> {
    for h in faulty_models(2, NAN) {
        let mut filter =
            Ukf::new(System::new(wavy(3), 1.0, h, 1.0)?, Estimate::new([0.0; 3], 1.0)?)?;
        assert_eq!(filter.update(&[1.0, NAN])?.degrees_of_freedom(), 1);
        assert!(filter.estimate().covariance().as_slice().iter().all(|entry| entry.is_finite()));
    }
    Ok(())
}

#[test]
fn a_diverging_system_ends_in_an_error_and_not_in_nan() -> Result<(), Error> {
    for form in [Form::Linear, Form::SigmaPoints] {
        let system = System::new(
            form.model(&[[1e10, 1.0], [0.0, 1.0]].into()),
            1.0,
            Model::identity(2),
            1.0,
        )?;
        let mut filter = Ukf::new(system, Estimate::new([0.0; 2], 1.0)?)?;
        assert_refused(
            (0..100).try_for_each(|_| filter.predict().map(drop)),
            "step 16: a covariance overflowed",
        );
        assert!(filter.estimate().standard_deviations().iter().all(|entry| entry.is_finite()));
    }
    Ok(())
}

#[test]
fn wrong_sizes_are_named() {
    assert_no_trace(|filter| {
        assert_refused(filter.update(&[1.0; 3]), "the measurement has size 3, but size 2");
        assert_refused(filter.update(&[]), "the measurement has size 0");
        assert_refused(filter.set_transition(wavy(4)), "the transition has size 4");
        assert_refused(filter.set_process_noise([1.0; 2]), "the process noise has size 2");
        assert_refused(
            filter.set_measurement_noise(Matrix::zeros(2, 3)),
            "the measurement noise has size 3",
        );
        assert_refused(
            filter.set_measurement_noise(Factor::zeros(1)),
            "the measurement noise has size 1",
        );
        assert_refused(
            filter.set_measurement(wavy(5), [1.0; 4]),
            "the measurement noise has size 4",
        );
        assert_refused(
            filter.set_measurement(Model::linear([[1.0; 2]]), 1.0),
            "linear model has size 2",
        );
        assert_refused(
            filter.set_measurement(Model::identity(2), 1.0),
            "identity model has size 2",
        );
        assert_refused(
            filter.set_estimate(Estimate::new([0.0], 1.0).unwrap()),
            "the estimate has size 1",
        );
        assert_refused(filter.estimate().nees(&[0.0]), "the true state has size 1");
    });
    assert_refused(Matrix::from_rows(&[vec![1.0], vec![]]), "a row of the matrix has size 0");
}

#[test]
fn a_closure_that_reshapes_its_matrix_is_caught() {
    let mut filter = wavy_filter(3, 2);
    filter.set_transition(Model::batch(3, |_, _, outputs| outputs.reset(3, 1))).unwrap();
    assert_refused(filter.predict(), "a batch model left has size 1");
    filter
        .set_transition(Model::with_jacobian(
            3,
            |_, x, y| y.copy_from_slice(x),
            |_, _, j| j.reset(2, 3),
        ))
        .unwrap();
    assert_refused(filter.predict(), "the Jacobian has size 2");
}

#[test]
fn bad_covariances_are_named() {
    assert_no_trace(|filter| {
        assert_refused(
            filter.set_process_noise(-1.0),
            "the process noise is not positive semi-definite",
        );
        assert_refused(
            filter.set_process_noise([1.0, 1.0, NAN]),
            "component 2 of the process noise is NaN",
        );
        assert_refused(filter.set_measurement_noise(INFINITY), "the measurement noise is inf");
        assert_refused(filter.set_measurement_noise([[1.0, 0.5], [0.4, 1.0]]), "not symmetric");
        assert_refused(
            filter.set_measurement_noise([[1e-20, 2.0], [2.0, 1e20]]),
            "not positive semi-definite",
        );
        let pairwise_sound = [[1.0, 0.9, -0.9], [0.9, 1.0, 0.9], [-0.9, 0.9, 1.0]];
        assert_refused(filter.set_process_noise(pairwise_sound), "not positive semi-definite");
    });
}

#[test]
fn bad_settings_are_refused_at_the_start() -> Result<(), Error> {
    for size in [0, MAX_SIZE + 1, usize::MAX] {
        assert_refused(System::new(wavy(size), 1.0, wavy(1), 1.0), "sizes from 1 to 4096");
        assert_refused(System::new(wavy(1), 1.0, wavy(size), 1.0), "sizes from 1 to 4096");
    }
    assert_refused(
        System::new(Model::linear([[NAN]]), 1.0, wavy(1), 1.0),
        "linear model's matrix is NaN",
    );
    assert_refused(Estimate::new([], 1.0), "the mean has size 0");
    assert_refused(Estimate::new([0.0, NAN], 1.0), "component 1 of the mean is NaN");
    assert_refused(SigmaPoints::scaled(0.0, 2.0, 0.0), "alpha is 0");
    assert_refused(SigmaPoints::scaled(1.0, NAN, 0.0), "beta is NaN");

    let system = System::new(wavy(3), 1.0, wavy(1), 1.0)?;
    assert_refused(
        system.clone().with_sigma_points(SigmaPoints::scaled(1.0, 2.0, -3.0)?),
        "kappa is -3",
    );
    assert_refused(Ukf::new(system, Estimate::new([0.0], 1.0)?), "the initial estimate has size 1");
    Ok(())
}
