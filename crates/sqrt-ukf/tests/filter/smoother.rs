use sqrt_ukf::Error;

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
    filter.smooth_each(&mut |step| {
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
