use std::f64::consts::PI;

use sqrt_ukf::{Error, Estimate, Model, System, Ukf};

use crate::support::{Random, assert_close, assert_refused, wavy};

#[test]
fn a_reactor_s_pressures_stay_positive() -> Result<(), Error> {
    let react = Model::new(2, |_, x, next| {
        let slowing = 1.0 + 0.032 * x[0];
        next.copy_from_slice(&[x[0] / slowing, x[1] + 0.016 * x[0] * x[0] / slowing]);
    });
    let system = System::new(react.clone(), 1e-6, Model::linear([[1.0, 1.0]]), 0.01)?
        .with_bounds(0, 0.0..=f64::INFINITY)?
        .with_bounds(1, 0.0..=f64::INFINITY)?;
    let mut errors = Vec::new();
    for seed in 0..50 {
        let (random, mut truth) = (&mut Random::new(seed), vec![3.0, 1.0]);
        let mut filter = Ukf::new(system.clone(), Estimate::new([0.1, 4.5], 36.0)?)?;
        filter.start_recording();
        for step in 1..=100 {
            truth = react.evaluate(step, &truth)?;
            filter.run([[truth[0] + truth[1] + 0.1 * random.normal()]])?;
            assert!(filter.estimate().mean().iter().all(|&pressure| pressure > 0.0));
        }
        filter.smooth_each(|step| assert!(step.estimate.mean()[0] > 0.0))?;
        errors.push((filter.estimate().mean()[0] - truth[0]).abs());
    }
    assert!(errors.iter().all(|&error| error < 0.02), "{errors:.3?}");
    Ok(())
}

#[test]
fn a_model_may_be_infinite_at_its_bound() -> Result<(), Error> {
    let voltage = Model::new(1, |_, charge, volts| volts[0] = (1.0 - charge[0]).ln());
    let system = System::new(Model::identity(1), 1e-6, voltage, 0.01)?;
    let start = Estimate::new([0.95], 0.01)?;
    assert_refused(Ukf::new(system.clone(), start.clone())?.run([[-3.0]]), "NaN");
    for truth in [0.7, 0.95, 0.99] {
        let mut filter = Ukf::new(system.clone().with_bounds(0, 0.0..=1.0)?, start.clone())?;
        filter.run([[f64::ln(1.0 - truth)]; 50])?;
        assert_close(&[1.0 - filter.estimate().mean()[0]], &[1.0 - truth], 0.1);
    }
    Ok(())
}

#[test]
fn an_estimate_on_its_bound_becomes_the_half_normal_once() -> Result<(), Error> {
    let system = System::new(Model::identity(2), 0.0, Model::identity(2), 1.0)?;
    let start = Estimate::new([0.0, 5.0], [[1.0, 0.5], [0.5, 1.0]])?;
    let mut filter = Ukf::new(system.with_bounds(0, 0.0..=f64::INFINITY)?, start)?;
    filter.run([[f64::NAN; 2]; 20])?;
    let (mean, variance) = ((2.0 / PI).sqrt(), 1.0 - 2.0 / PI);
    assert_close(filter.estimate().mean(), &[mean, 5.0 + 0.5 * mean], 1e-9);
    let covariance = [variance, 0.5 * variance, 0.5 * variance, 0.75 + 0.25 * variance];
    assert_close(filter.estimate().covariance().as_slice(), &covariance, 1e-9);
    Ok(())
}

#[test]
fn a_distant_bound_changes_nothing() -> Result<(), Error> {
    let system = System::new(wavy(3), 0.1, wavy(2), 0.1)?;
    let [free, bounded] = [system.clone(), system.with_bounds(1, -1e3..=1e3)?].map(|system| {
        let mut filter = Ukf::new(system, Estimate::new([0.0; 3], 1.0).unwrap()).unwrap();
        filter.run([[0.5, 1.0]; 10]).unwrap().pop().unwrap().estimate
    });
    assert_close(bounded.mean(), free.mean(), 1e-12);
    Ok(())
}

#[test]
fn readings_far_beyond_a_bound_leave_the_estimate_inside() -> Result<(), Error> {
    let system = System::new(wavy(3), 0.1, wavy(3), 1e-4)?.with_bounds(0, 0.0..=1.0)?;
    let mut filter = Ukf::new(system.with_bounds(2, -0.1..=0.1)?, Estimate::new([9.0; 3], 1.0)?)?;
    let random = &mut Random::new(3);
    for step in 0..200 {
        filter.run([Vec::from_iter((0..3).map(|_| 10f64.powi(step % 5) * random.normal()))])?;
        let mean = filter.estimate().mean();
        assert!((0.0..=1.0).contains(&mean[0]) && mean[2].abs() <= 0.1, "{mean:?}");
    }
    Ok(())
}

#[test]
fn bad_bounds_are_named() -> Result<(), Error> {
    let system = System::new(wavy(2).with_angles([1]), 1.0, wavy(1), 1.0)?;
    assert_refused(system.clone().with_bounds(2, 0.0..=1.0), "on component 2");
    assert_refused(system.clone().with_bounds(0, 1.0..=0.0), "the lower bound is 1");
    assert_refused(system.clone().with_bounds(0, 0.0..=f64::NAN), "not NaN");
    assert_refused(system.with_bounds(1, 0.0..=1.0), "not an angle");
    Ok(())
}
