//! Models that fail, take their noise as an input or see nothing, and priors at the edge of `f64`.

use std::error::Error as _;
use std::num::ParseFloatError;

use sqrt_ukf::{Error, ErrorKind, Estimate, Matrix, Model, StopReason, System, Ukf};

use crate::support::dense::{apply, sandwich, square};
use crate::support::{
    FORMS, Form, Linear, Random, assert_close, assert_refused, wavy, wavy_filter,
};

#[test]
fn a_model_s_own_error_is_kept() -> Result<(), Error> {
    let failing = Model::with_context(1, |context, state, next| {
        next[0] = if context.step() < 3 { state[0] } else { "no table".parse()? };
        Ok(())
    });
    let mut filter =
        Ukf::new(System::new(failing, 1.0, wavy(1), 1.0)?, Estimate::new([0.0], 1.0)?)?;
    filter.run([[1.0]; 2])?;
    let (before, error) = (filter.save(), filter.predict().unwrap_err());
    assert!(error.source().is_some_and(|cause| cause.is::<ParseFloatError>()));
    assert_eq!((error.step(), filter.save()), (Some(3), before));
    Ok(())
}

#[test]
fn noise_may_multiply() -> Result<(), Error> {
    let growth = Model::with_context(1, |context, size, next| {
        next[0] = size[0] * (1.0 + context.noise()[0]);
        Ok(())
    });
    let system = System::new(growth.with_noise_inputs(1), 0.09, Model::identity(1), 1.0)?;
    let mut filter = Ukf::new(system, Estimate::new([2.0], 0.25)?)?;
    filter.predict()?;
    assert_close(filter.estimate().covariance().as_slice(), &[0.6325], 0.05);
    Ok(())
}

#[test]
fn linear_noise_inputs_are_additive_noise() -> Result<(), Error> {
    let random = &mut Random::new(2);
    let mut linear = Linear::random(4, 3, random);
    let mut with_inputs = |matrix: &Matrix, count| {
        let (matrix, loading) = (matrix.clone(), random.matrix(matrix.row_count(), count));
        let noise = random.covariance(count);
        let additive = sandwich(&loading, &noise);
        let model = Model::with_context(matrix.row_count(), move |context, state, output| {
            let (exact, noise) = (apply(&matrix, state), apply(&loading, context.noise()));
            (0..output.len()).for_each(|k| output[k] = exact[k] + noise[k]);
            Ok(())
        });
        (model.with_noise_inputs(count), noise, additive)
    };
    let (f, q, h, r);
    (f, q, linear.process_noise) = with_inputs(&linear.transition, 2);
    (h, r, linear.measurement_noise) = with_inputs(&linear.measurement, 5);
    let series = Vec::from_iter((0..12).map(|_| random.gappy(3)));
    let filters =
        [Ukf::new(System::new(f, q, h, r)?, linear.start.estimate())?, linear.filter(Form::Linear)];
    let [found, expected] = filters.map(|mut filter| {
        filter.start_recording();
        filter.run(&series).and_then(|_| filter.smooth()).unwrap()
    });
    for (found, expected) in found.iter().zip(expected) {
        assert_close(found.estimate.mean(), expected.estimate.mean(), 1e-9);
        let [found, expected] = [found, &expected].map(|step| step.estimate.covariance());
        assert_close(found.as_slice(), expected.as_slice(), 1e-9);
    }
    Ok(())
}

#[test]
fn the_predicted_measurement_and_a_preview_change_nothing() -> Result<(), Error> {
    for form in FORMS {
        let linear = Linear::random(4, 3, &mut Random::new(5));
        let (mut filter, readings) = (linear.filter(form), [0.3, f64::NAN, -1.0]);
        let expected = linear.start.linear(&linear.measurement, &linear.measurement_noise).output;
        expected.assert_matches(filter.predicted_measurement(&[])?, 1e-10);
        let nis = filter.preview_update(&readings, &[])?.nis();
        assert_eq!(filter.estimate(), &linear.start.estimate());
        assert_eq!(filter.update(&readings)?.nis(), nis);
    }
    Ok(())
}

#[test]
fn a_sensor_may_have_nothing_in_sight() -> Result<(), Error> {
    let mut filter = wavy_filter(3, 2);
    let mut gapped = filter.clone();
    let noise = filter.system().measurement_noise().clone();
    filter.set_measurement(wavy(0), Vec::new())?;
    filter.set_measurement(wavy(0), Matrix::zeros(0, 0))?;
    let report = &filter.run([[]; 2])?[1].report;
    assert_eq!((report.stop_reason(), report.log_likelihood()), (StopReason::NoReadings, 0.0));
    assert_eq!(filter.forecast(1)?[0].measurement.size(), 0);
    filter.set_measurement(wavy(2), noise)?;
    filter.run([[1.0, 2.0]])?;
    gapped.run([[f64::NAN; 2], [f64::NAN; 2], [1.0, 2.0]])?;
    assert_eq!(filter.estimate(), gapped.estimate());
    Ok(())
}

#[test]
fn a_singular_covariance_may_have_passed_through_f32() -> Result<(), Error> {
    for seed in 0..600 {
        let (size, rank) = (2 + seed % 9, 1 + seed % 2);
        let exact = square(&Random::new(seed).matrix(size, rank));
        let rounded = Matrix::from_fn(size, size, |i, j| f64::from(exact[(i, j)] as f32));
        let found = Estimate::new(vec![0.0; size], rounded)?.covariance();
        assert_close(found.as_slice(), exact.as_slice(), 1e-5);
    }
    assert_refused(Estimate::new([0.0; 2], [[1.0, 1.0001], [1.0001, 1.0]]), "semi-definite");
    Ok(())
}

#[test]
fn a_huge_prior_is_right_or_refused() -> Result<(), Error> {
    for (form, power) in FORMS.into_iter().flat_map(|form| (8..60).map(move |power| (form, power)))
    {
        let (f, h) =
            (form.model(&[[1.0, 1.0], [0.0, 1.0]].into()), form.model(&[[1.0, 0.0]].into()));
        let start = Estimate::new([0.0; 2], 10f64.powi(power))?;
        let mut filter = Ukf::new(System::new(f, 0.0, h, 1.0)?, start)?;
        filter.start_recording();
        if let Err(error) = filter.run([[1.0], [3.0], [2.0]]) {
            assert!(power > 20 && matches!(error.kind(), ErrorKind::PriorTooWide { .. }));
            continue;
        }
        // The least-squares line, and its variance.
        for step in filter.smooth()? {
            let time = step.step as f64 - 2.0;
            assert_close(step.estimate.mean(), &[2.0 + 0.5 * time, 0.5], 1e-3);
            let variances = [1.0 / 3.0 + 0.5 * time * time, 0.5];
            assert_close(&step.estimate.factor().variances(), &variances, 1e-3);
        }
    }
    Ok(())
}

#[test]
fn a_tiny_noise_is_not_taken_for_a_huge_prior() -> Result<(), Error> {
    let system = System::new(Model::identity(1), 1.0, Model::identity(1), 1e-30)?;
    let mut filter = Ukf::new(system, Estimate::new([0.0], 1.0)?)?;
    filter.run([[2.0], [2.0], [0.0], [3.0]])?;
    assert_close(filter.estimate().mean(), &[3.0], 1e-12);
    Ok(())
}
