use std::sync::{Arc, Mutex};

use sqrt_ukf::{Error, Estimate, Model, System, Ukf};

use crate::support::joint::{Step, assert_smoothed, least_squares, smooth};
use crate::support::{FORMS, Linear, Random, assert_refused, wavy_filter};

#[test]
fn the_smoother_is_batch_least_squares() -> Result<(), Error> {
    for (states, outputs, count) in
        [(1, 1, 30), (2, 5, 20), (4, 1, 20), (7, 3, 12), (13, 14, 6), (33, 9, 4), (70, 33, 3)]
    {
        let random = &mut Random::new(states);
        let mut step = |_| Step {
            system: Linear::random(states, outputs, random),
            input: random.vector(states),
            readings: random.gappy(outputs),
        };
        let mut steps: Vec<_> = (0..count).map(&mut step).collect();
        steps[1].readings.fill(f64::NAN);
        let start = random.gaussian(states);
        let expected = least_squares(&start, &steps);
        for form in FORMS {
            assert_smoothed(&smooth(&start, &steps, form)?, &expected, 1e-9);
        }
    }
    Ok(())
}

#[test]
fn a_recording_covers_the_steps_since_it_began() -> Result<(), Error> {
    let mut filter = wavy_filter(3, 2);
    assert_refused(filter.smooth(), "start_recording");
    let mut whole = filter.clone();
    whole.start_recording();
    whole.run([[0.5, 1.0]; 7])?;

    filter.run([[0.5, 1.0]; 4])?;
    filter.start_recording();
    assert_eq!(&filter.smooth()?[0].estimate, filter.estimate());
    filter.run([[0.5, 1.0]; 3])?;
    let (all, mut visited) = (whole.smooth()?, Vec::new());
    filter.smooth_each(|step| {
        assert_eq!(step.estimate, all[step.step].estimate);
        visited.push(step.step);
    })?;
    assert_eq!(visited, [7, 6, 5, 4]);

    filter.set_estimate(all[0].estimate.clone())?;
    assert_eq!(filter.smooth()?.len(), 1);
    filter.stop_recording();
    assert_refused(filter.smooth(), "start_recording");
    Ok(())
}

/// Smooths a point that is moved by exactly the control, which `transition` reads while it is live.
fn steer(transition: fn(Arc<Mutex<f64>>) -> Model) -> Result<Vec<f64>, Error> {
    let control = Arc::new(Mutex::new(0.0));
    let system = System::new(transition(control.clone()), 1e-4, Model::identity(1), 1.0)?;
    let mut filter = Ukf::new(system, Estimate::new([0.0], 1.0)?)?;
    filter.start_recording();
    for (push, position) in [(1.0, 1.0), (1.0, 2.0), (-5.0, -3.0), (10.0, 7.0)] {
        *control.lock().unwrap() = push;
        filter.run([[position]])?;
    }
    Ok(filter.smooth()?.iter().map(|step| step.estimate.mean()[0]).collect())
}

#[test]
fn a_live_input_is_recorded() -> Result<(), Error> {
    let path = steer(|control| {
        Model::identity(1).with_input(move |_, term| term[0] = *control.lock().unwrap())
    })?;
    assert_eq!(path, [0.0, 1.0, 2.0, -3.0, 7.0]);
    Ok(())
}

#[test]
fn a_transition_that_has_changed_since_is_refused() {
    let path = steer(|control| {
        Model::new(1, move |_, state, next| next[0] = state[0] + *control.lock().unwrap())
    });
    assert_refused(path, "step 2: component 0 of the transition is 1.5e1 away");
}
