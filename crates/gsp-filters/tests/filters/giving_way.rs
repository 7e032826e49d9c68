//! Readings that keep disagreeing with the prediction: when they win, and when they do not.

use gsp_filters::ukf::{FilterState, Kinematics, Ukf};
use gsp_filters::{Error, Estimate, Matrix, Model, Preset, RobustFilter, RobustUpdate, System};

use crate::support::{Diffusion, Random, assert_close, basis, step};

const EAST: [f64; 4] = [1.0, 0.0, 0.0, 0.0];
const NORTH: [f64; 4] = [0.0, 1.0, 0.0, 0.0];

fn tracker(rows: &[[f64; 4]], variances: &[f64]) -> Result<RobustFilter, Error> {
    let sensors = Model::linear(Matrix::from_rows(rows)?);
    let system = Kinematics::constant_velocity(2, 0.1)?.system(sensors, variances)?;
    RobustFilter::new(system, Estimate::new([0.0, 0.0, 20.0, 0.0], 1.0)?)
}

/// A target at 20 m/s that stops dead at step 20.
fn east(time: usize) -> f64 {
    20.0 * time.min(20) as f64
}

fn assert_has_stopped(filter: &RobustFilter) {
    assert_close(filter.estimate().mean(), &[400.0, 0.0, 0.0, 0.0], 2e-3);
}

#[test]
fn one_axis_of_two_wins() -> Result<(), Error> {
    let mut filter = tracker(&[EAST, NORTH], &[1.0; 2])?;
    for time in 1..=100 {
        let inflation = step(&mut filter, &[east(time), 0.0]).prior_inflation();
        assert!(time > 23 || (inflation > 1.0) == (time == 23), "step {time}");
        assert!(time < 23 || (filter.estimate().mean()[0] - 400.0).abs() < 8.0, "step {time}");
    }
    assert_has_stopped(&filter);
    Ok(())
}

#[test]
fn a_minority_that_agrees_wins() -> Result<(), Error> {
    let mut filter = tracker(&[NORTH, EAST, NORTH, EAST, NORTH], &[1.0; 5])?;
    filter.run((1..=40).map(|time| [0.0, east(time), 0.0, east(time), 0.0]))?;
    assert_has_stopped(&filter);
    Ok(())
}

#[test]
fn a_sensor_too_coarse_to_contradict_does_not_stop_the_win() -> Result<(), Error> {
    let mut filter = tracker(&[EAST, NORTH, EAST], &[1.0, 1.0, 1e6])?;
    filter.run((1..=40).map(|time| [east(time), 0.0, east(time)]))?;
    assert_has_stopped(&filter);
    Ok(())
}

#[test]
fn a_dispute_outlasts_other_sensors_turns_and_a_restart() -> Result<(), Error> {
    let mut filter = tracker(&[EAST], &[1.0])?;
    for time in 1..=40 {
        for (row, reading) in [(NORTH, 0.0), (NORTH, 0.0), (NORTH, 0.0), (EAST, east(time))] {
            let saved = filter.save();
            filter = tracker(&[row], &[1.0])?;
            filter.restore(&saved)?;
            filter.predict_by(0.25, &[])?;
            filter.update(&[reading])?;
        }
    }
    assert_has_stopped(&filter);
    Ok(())
}

#[test]
fn a_sensor_that_its_twin_contradicts_never_wins() -> Result<(), Error> {
    for twin in [1.0, 25.0] {
        let mut filter = tracker(&[EAST, NORTH, EAST], &[1.0, 1.0, twin])?;
        for time in 1..=100 {
            let (truth, bias) = (20.0 * time as f64, 50.0 * f64::from(time > 20));
            assert_eq!(step(&mut filter, &[truth + bias, 0.0, truth]).prior_inflation(), 1.0);
        }
    }
    Ok(())
}

#[test]
fn neighbours_contradict_from_updates_of_their_own() -> Result<(), Error> {
    for seed in 0..10 {
        let mut world = Diffusion::new(1.0, seed);
        let mut filter = world.filter(RobustUpdate::default());
        for time in 0..60 {
            let mut readings = world.advance();
            readings[4] += f64::from(time >= 30) * 20.0 * Diffusion::READING_DEVIATION;
            filter.predict()?;
            for (k, reading) in readings.into_iter().enumerate() {
                let row = Matrix::from_fn(1, Diffusion::SIZE, |_, column| f64::from(column == k));
                filter.set_measurement(Model::linear(row), Diffusion::READING_DEVIATION.powi(2))?;
                assert_eq!(filter.update(&[reading])?.prior_inflation(), 1.0, "{seed} {time}");
            }
        }
    }
    Ok(())
}

#[test]
fn a_lone_offset_in_a_correlated_field_stays_rejected() -> Result<(), Error> {
    for correlation in [0.3, 0.9, 0.999] {
        let noise = Matrix::from_fn(8, 8, |i, j| if i == j { 0.01 } else { 0.01 * correlation });
        let system = System::new(Model::identity(8), noise, Model::identity(8), 0.01)?;
        let mut filter = RobustFilter::new(system, Estimate::new([0.0; 8], 0.01)?)?;
        let random = &mut Random::new(1);
        for time in 0..50 {
            let mut readings = random.noisy(&[0.0; 8], 0.1);
            readings[2] += 5.0 * f64::from(time >= 20);
            assert_eq!(step(&mut filter, &readings).prior_inflation(), 1.0, "{correlation} {time}");
        }
    }
    Ok(())
}

#[test]
fn giving_way_leaves_unrelated_states_alone() -> Result<(), Error> {
    let system = System::new(Model::identity(2), [1e-4, 0.0], Model::linear([[1.0, 0.0]]), 0.01)?;
    let mut filter = RobustFilter::new(system, Estimate::new([0.0; 2], 0.01)?)?;
    filter.start_recording();
    filter.run((0..55).map(|time| [if time < 50 { 0.0 } else { 5.0 }]))?;
    assert!((filter.estimate().mean()[0] - 5.0).abs() < 0.01);
    let smoothed = filter.smooth()?;
    assert!(smoothed[50].estimate.mean()[0].abs() < 0.01, "the jump must not be smeared back");
    for step in smoothed {
        assert_close(&step.estimate.standard_deviations()[1..], &[0.1], 1e-12);
    }
    Ok(())
}

#[test]
fn scores_go_the_short_way_round() -> Result<(), Error> {
    let heading = Model::identity(1).with_angles([0]);
    let system = System::new(heading.clone(), 0.0, heading, 0.01)?;
    let mut filter = RobustFilter::new(system, Estimate::new([3.13], 0.01)?)?;
    assert_eq!(filter.update(&[-3.13])?.weights(), [1.0]);
    assert_close(&[filter.estimate().mean()[0].abs()], &[std::f64::consts::PI], 1e-12);
    Ok(())
}

#[test]
fn a_running_filter_takes_another_graph() -> Result<(), Error> {
    let mut world = Diffusion::new(1.0, 0);
    let mut filter = world.filter(Preset::GspGrSrukf.rule(&Diffusion::basis()));
    filter.run([world.advance(), world.advance()])?;
    let rewired = basis(Diffusion::SIZE, 1);
    let mut fresh = world.filter(Preset::GspGrSrukf.rule(&rewired));
    fresh.restore(&filter.save())?;
    assert!(filter.set_rule(Preset::GspGrSrukf.rule(&basis(5, 1))).is_err());
    filter.set_rule(filter.rule().clone().with_frequency_basis(&rewired))?;
    let readings = [world.advance()];
    assert_eq!(filter.run(&readings)?[0].estimate, fresh.run(&readings)?[0].estimate);
    Ok(())
}

#[test]
fn the_smoother_takes_a_widening_as_process_noise() -> Result<(), Error> {
    let mut robust = tracker(&[EAST, NORTH], &[1.0; 2])?;
    let mut plain = Ukf::new(robust.system().clone(), robust.estimate().clone())?;
    let usual = plain.system().process_noise().covariance();
    robust.start_recording();
    plain.start_recording();
    for time in 1..=23 {
        // Readings so far off have next to no weight until they win.
        let jump = 1e4 * f64::from(time > 20);
        let readings = [20.0 * time as f64 + jump, 0.0];
        let predicted = robust.forecast(1)?[0].state.covariance();
        let scale = (step(&mut robust, &readings).prior_inflation() - 1.0) / predicted[(0, 0)];
        let widened = |i, j| usual[(i, j)] + scale * predicted[(i, 0)] * predicted[(j, 0)];
        plain.set_process_noise(Matrix::from_fn(4, 4, widened))?;
        plain.run([if time == 21 || time == 22 { [f64::NAN, 0.0] } else { readings }])?;
    }
    for (robust, plain) in robust.smooth()?.iter().zip(plain.smooth()?) {
        assert_close(robust.estimate.mean(), plain.estimate.mean(), 1e-6);
    }
    Ok(())
}

#[test]
fn a_stored_dispute_goes_on() -> Result<(), Error> {
    // Users store this layout: the east position was 40 m short at step 22, after a like step.
    let claim = [22.0, 2.0, 2.0, -40.0, 0.0, 1.0, 1.2, 1.4, 0.0, 0.0];
    let memory =
        [&[-15.0, 0.0, 44.0][..], &claim, &EAST, &[22.0, 2.0, 1.0, 0.0, 0.0, 0.0]].concat();
    let factor = vec![1.6, 0.0, 0.7, 0.4, 0.0, 0.4, 0.0, 0.3, 0.0, 0.3];
    let mut filter = tracker(&[EAST, NORTH], &[1.0; 2])?;
    filter.restore(&FilterState::new(22, vec![440.0, 0.0, 20.0, 0.0], factor, memory)?)?;
    assert!(step(&mut filter, &[400.0, 0.0]).prior_inflation() > 1.0);
    Ok(())
}
