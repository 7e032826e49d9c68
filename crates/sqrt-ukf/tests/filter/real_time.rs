//! Steps of any length, controls, late readings and fixed lags.

use sqrt_ukf::{Covariance, Error, Estimate, Kinematics, Model, System, Timeline, Ukf};

use crate::support::{Random, assert_close, assert_refused, wavy, wavy_filter};

#[test]
fn two_short_steps_are_one_long_step() -> Result<(), Error> {
    let all =
        [Kinematics::random_walk, Kinematics::constant_velocity, Kinematics::constant_acceleration];
    for (order, kinematics) in all.into_iter().enumerate() {
        let start = Random::new(order).gaussian(2 * (order + 1)).estimate();
        let mut long = Ukf::new(kinematics(2, 0.3)?.system(wavy(1), 1.0)?, start)?;
        let mut short = long.clone();
        long.predict_by(2.5, &[])?;
        for duration in [0.7, 0.0, 1.8] {
            short.predict_by(duration, &[])?;
        }
        assert_close(short.estimate().mean(), long.estimate().mean(), 1e-12);
        let [found, expected] = [short, long].map(|filter| filter.estimate().covariance());
        assert_close(found.as_slice(), expected.as_slice(), 1e-12);
    }
    Ok(())
}

#[test]
fn white_acceleration_has_the_textbook_noise() -> Result<(), Error> {
    let system = Kinematics::constant_velocity(1, 0.1)?.system(wavy(1), 1.0)?;
    let mut filter = Ukf::new(system, Estimate::new([0.0, 1.0], 0.0)?)?;
    let forecast = &filter.forecast_by([(3.0, [])])?[0];
    assert_close(forecast.state.covariance().as_slice(), &[0.9, 0.45, 0.45, 0.3], 1e-12);
    assert_refused(filter.predict_by(-1.0, &[]), "step 1: the step's duration is -1");
    assert_refused(filter.predict_by(1.0, &[f64::NAN]), "component 0 of the control");
    Ok(())
}

/// A cart that the control pushes along a track with a bend in it.
fn cart() -> Result<Ukf, Error> {
    let push = Model::with_context(2, |context, x, next| {
        let (duration, [force]) = (context.duration(), context.control_array()?);
        next.copy_from_slice(&[x[0] + duration * x[1], x[1] + duration * (force - x[0].sin())]);
        Ok(())
    });
    let system = System::new(push, Covariance::per_unit_time([0.01, 0.1]), wavy(1), 0.1)?;
    let mut filter = Ukf::new(system, Estimate::new([0.0; 2], 1.0)?)?;
    filter.start_recording();
    Ok(filter)
}

fn assert_same_past(found: &Ukf, expected: &Ukf, tolerance: f64) -> Result<(), Error> {
    assert_eq!(found.step(), expected.step());
    for (found, expected) in found.smooth()?.iter().zip(expected.smooth()?) {
        assert_close(found.estimate.mean(), expected.estimate.mean(), tolerance);
    }
    Ok(())
}

#[test]
fn the_smoother_knows_each_step_s_length_and_control() -> Result<(), Error> {
    let (mut timed, mut rebuilt, random) = (cart()?, cart()?, &mut Random::new(1));
    for _ in 0..20 {
        let (duration, force, reading) =
            (0.3 * random.normal().abs(), random.normal(), random.normal());
        timed.predict_by(duration, &[force])?;
        timed.update(&[reading])?;
        rebuilt.set_transition(Model::new(2, move |_, x, next| {
            next.copy_from_slice(&[x[0] + duration * x[1], x[1] + duration * (force - x[0].sin())]);
        }))?;
        rebuilt.set_process_noise([0.01 * duration, 0.1 * duration])?;
        rebuilt.run([[reading]])?;
    }
    assert_same_past(&timed, &rebuilt, 1e-10)
}

#[test]
fn late_entries_give_the_run_in_order() -> Result<(), Error> {
    for seed in 0..20 {
        let random = &mut Random::new(seed);
        let (time, values) = (|k: usize| 0.1 * (k + 1) as f64, random.vector(31));
        let (mut direct, mut force) = (cart()?, 0.5);
        for k in 0..30 {
            direct.predict_by(time(k) - 0.1 * k as f64, &[force])?;
            if k % 3 == 0 {
                force = values[k];
            } else {
                direct.set_measurement(wavy(k % 3), 0.1)?;
                direct.update(&values[k..][..k % 3])?;
            }
        }

        let mut timeline = Timeline::new(cart()?, 0.0, 12)?;
        let second = timeline.add_sensor(wavy(2), 0.1)?;
        timeline.set_control(0.0, &[0.5])?;
        let mut arrivals =
            Vec::from_iter((0..30).map(|k| (k as f64 + 3.0 * random.normal().sin(), k)));
        arrivals.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (_, k) in arrivals {
            // An entry that fails must leave no trace.
            assert_refused(timeline.update(time(k) - 0.05, &[f64::INFINITY]), "too far to use");
            match k % 3 {
                0 => timeline.set_control(time(k), &values[k..][..1])?,
                1 => drop(timeline.update(time(k), &values[k..][..1])?),
                _ => drop(timeline.update_from(second, time(k), &values[k..][..2], &[])?),
            }
        }
        assert_eq!(timeline.filter().save(), direct.save());
        assert_same_past(timeline.filter(), &direct, 0.0)?;
        assert_refused(timeline.update(0.5, &[0.0]), "time 0.5 is too late");
    }
    Ok(())
}

#[test]
fn a_fixed_lag_is_the_full_smoother_so_far() -> Result<(), Error> {
    for lag in [0, 1, 4] {
        let (mut lagged, mut full, random) =
            (wavy_filter(3, 2), wavy_filter(3, 2), &mut Random::new(lag));
        lagged.start_recording_last(lag);
        full.start_recording();
        for step in 1..=12usize {
            let readings = [random.gappy(2)];
            assert!(lagged.run([[0.0; 2], [0.0; 2], [f64::INFINITY; 2]]).is_err());
            lagged.run(&readings)?;
            full.run(&readings)?;
            assert_eq!(lagged.smooth()?.len(), step.min(lag) + 1);
            let expected = &full.smooth()?[step.saturating_sub(lag)];
            assert_eq!(lagged.smooth_oldest()?.estimate, expected.estimate);
        }
    }
    Ok(())
}
