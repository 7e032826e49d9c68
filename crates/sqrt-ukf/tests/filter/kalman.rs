//! On a linear model, every form of the filter is the Kalman filter.

use sqrt_ukf::algebra::Factor;
use sqrt_ukf::{Covariance, Error, Estimate, Matrix, Model, StopReason, System, Ukf};

use crate::support::dense::{apply, diagonal, shifted};
use crate::support::{FORMS, Form, Linear, Random, assert_close, edge_sizes, wavy_filter};

const TOLERANCE: f64 = 1e-10;

#[test]
fn all_forms_and_sizes_agree_with_and_without_gaps() -> Result<(), Error> {
    for (seed, (states, outputs)) in edge_sizes().enumerate() {
        let random = &mut Random::new(seed);
        let linear = Linear::random(states, outputs, random);
        let mut filters = FORMS.map(|form| linear.filter(form));
        let mut belief = linear.start.clone();
        for readings in [random.vector(outputs), random.gappy(outputs), random.vector(outputs)] {
            let predicted = linear.predict(&belief);
            let updated = linear.update(&predicted, &readings);
            for filter in &mut filters {
                filter.predict()?;
                predicted.assert_matches(filter.estimate(), TOLERANCE);
                let report = filter.update(&readings)?;
                assert_close(
                    &[report.nis(), report.log_likelihood()],
                    &[updated.nis, updated.log_likelihood],
                    TOLERANCE,
                );
                assert_eq!(
                    report.degrees_of_freedom(),
                    readings.iter().filter(|y| !y.is_nan()).count()
                );
                updated.posterior.assert_matches(filter.estimate(), TOLERANCE);
            }
            belief = updated.posterior;
        }
    }
    Ok(())
}

#[test]
fn models_noises_and_sensors_may_change_at_every_step() -> Result<(), Error> {
    for form in FORMS {
        let random = &mut Random::new(1);
        let first = Linear::random(6, 2, random);
        let (mut filter, mut belief) = (first.filter(form), first.start);
        for step in 0..40 {
            let motion = Linear::random(6, 1, random);
            filter.set_transition(form.model(&motion.transition))?;
            filter.set_process_noise(motion.process_noise.clone())?;
            filter.predict()?;
            belief = motion.predict(&belief);
            // From none to three updates follow the prediction, each by another sensor.
            for outputs in [9, 1, 4].into_iter().take(step % 4) {
                let (sensor, readings) =
                    (Linear::random(6, outputs, random), random.gappy(outputs));
                filter.set_measurement(form.model(&sensor.measurement), 1.0)?;
                filter.set_measurement_noise(sensor.measurement_noise.clone())?;
                filter.update(&readings)?;
                belief = sensor.update(&belief, &readings).posterior;
            }
            belief.assert_matches(filter.estimate(), TOLERANCE);
        }
    }
    Ok(())
}

#[test]
fn inputs_see_the_step_that_is_being_estimated() -> Result<(), Error> {
    let ramp = |step: usize, term: &mut [f64]| term[0] = step as f64;
    let system = System::new(
        Model::identity(1).with_input(ramp),
        0.0,
        Model::identity(1).with_input(ramp),
        1.0,
    )?;
    let mut filter = Ukf::new(system, Estimate::new([0.0], 1.0)?)?;
    for step in filter.run([[1.0 + 1.0], [3.0 + 2.0], [6.0 + 3.0]])? {
        assert_eq!(step.report.innovation(), [0.0]);
    }
    assert_eq!((filter.step(), filter.estimate().mean()), (3, &[6.0][..]));
    Ok(())
}

#[test]
fn the_report_of_an_update_worked_by_hand() -> Result<(), Error> {
    let system = System::new(Model::identity(3), 0.0, Model::identity(3), [1.0, 1.0, 9.0])?;
    let mut filter = Ukf::new(system, Estimate::new([1.0; 3], [3.0, 1.0, 16.0])?)?;
    assert!(filter.report().is_none());
    let report = filter.update(&[5.0, f64::NAN, -4.0])?;
    let rows = [report.innovation(), report.innovation_deviations(), report.scores()];
    assert_close(
        &rows.map(|row| [row[0], row[2]]).concat(),
        &[4.0, -5.0, 2.0, 5.0, 2.0, -1.0],
        1e-15,
    );
    assert!(rows.iter().all(|row| row[1].is_nan()));
    assert_eq!(
        (report.weights(), report.stop_reason()),
        (&[1.0, 0.0, 1.0][..], StopReason::Direct)
    );
    assert_close(&[report.nis()], &[5.0], 1e-15);
    assert_close(filter.estimate().mean(), &[4.0, 1.0, -2.2], 1e-15);
    Ok(())
}

#[test]
fn every_way_to_give_a_covariance_means_the_same() -> Result<(), Error> {
    let dense = diagonal(&[4.0; 2]);
    let forms: [Covariance; 5] = [
        4.0.into(),
        [4.0; 2].into(),
        vec![4.0; 2].into(),
        Factor::from_covariance(&dense)?.into(),
        dense.into(),
    ];
    for form in forms {
        assert_eq!(form.into_factor(2)?.as_matrix(), &diagonal(&[2.0; 2]));
    }
    Ok(())
}

#[test]
fn a_jacobian_gives_the_extended_filter() -> Result<(), Error> {
    let value = |x: &[f64]| vec![x[0] * x[1], x[1].sin()];
    let slope = |x: &[f64]| Matrix::from([[x[1], x[0]], [0.0, x[1].cos()]]);
    let model = Model::with_jacobian(
        2,
        move |_, x, y| y.copy_from_slice(&value(x)),
        move |_, x, j| *j = slope(x),
    );
    let random = &mut Random::new(2);
    let (noise, mut belief) = (random.covariance(2), random.gaussian(2));
    let mut filter = Ukf::new(
        System::new(model.clone(), noise.clone(), model, noise.clone())?,
        belief.estimate(),
    )?;
    for _ in 0..10 {
        let readings = random.vector(2);
        belief = belief.linearised(value(&belief.mean), &slope(&belief.mean), &noise).output;
        let predicted = belief.linearised(value(&belief.mean), &slope(&belief.mean), &noise);
        belief = belief.update(&predicted, &readings).posterior;
        belief.assert_matches(&filter.run([readings])?[0].estimate, TOLERANCE);
    }
    Ok(())
}

#[test]
fn a_run_is_its_single_steps() -> Result<(), Error> {
    let (mut filter, random) = (wavy_filter(5, 3), &mut Random::new(3));
    let series: Vec<_> = (0..10).map(|_| random.gappy(3)).collect();
    let steps = filter.clone().run(&series)?;
    assert_eq!(steps.len(), 10);
    for (readings, step) in series.iter().zip(steps) {
        filter.predict()?;
        assert_eq!(filter.update(readings)?.nis(), step.report.nis());
        assert_eq!((filter.step(), filter.estimate()), (step.step, &step.estimate));
    }
    Ok(())
}

#[test]
fn forecasts_are_predictions_that_leave_the_filter_alone() -> Result<(), Error> {
    let linear = Linear::random(5, 3, &mut Random::new(4));
    for form in [Form::Linear, Form::SigmaPoints] {
        let mut filter = linear.filter(form);
        filter.predict()?;
        filter.set_transition(
            form.model(&linear.transition).with_input(|step, term| term.fill(step as f64)),
        )?;
        let (before, forecasts) = (filter.save(), filter.forecast(12)?);
        assert_eq!((filter.save(), forecasts.len(), filter.forecast(0)?.len()), (before, 12, 0));

        let mut belief = linear.predict(&linear.start);
        for (step, forecast) in (2..).zip(forecasts) {
            let mean = shifted(&apply(&linear.transition, &belief.mean), step as f64, &[1.0; 5]);
            belief = belief.linearised(mean, &linear.transition, &linear.process_noise).output;
            assert_eq!(forecast.step, step);
            belief.assert_matches(&forecast.state, TOLERANCE);
            let expected = belief.linear(&linear.measurement, &linear.measurement_noise).output;
            expected.assert_matches(&forecast.measurement, TOLERANCE);
        }
    }
    Ok(())
}
