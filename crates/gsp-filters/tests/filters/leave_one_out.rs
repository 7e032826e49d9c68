use faer::Mat;
use gsp_filters::loss::{Cauchy, Loss, PowerTail, Tukey};
use gsp_filters::{Estimate, Model, RobustFilter, RobustUpdate, StopReason, System};

use crate::plain::Problem;
use crate::support::{Diffusion, Random, assert_close, step};

fn assert_follows_the_equations(loss: impl Loss + Copy + 'static) {
    for seed in 0..60 {
        let mut random = Random::new(seed);
        let (states, readings) = (1 + random.below(12), 1 + random.below(40));
        let mut problem = Problem::random(states, readings, &mut random);
        for _ in 0..random.below(4) {
            problem.readings[(random.below(readings), 0)] +=
                10f64.powi(random.below(4) as i32) * random.normal();
        }
        let filter = problem.update(RobustUpdate::leave_one_out().with_loss(loss));
        let report = filter.report().unwrap();
        let (scores, added) = problem.leave_one_out(&loss, report.iterations());
        assert_close(report.scores(), &scores, 1e-8);
        assert_close(
            report.weights(),
            &scores.iter().map(|&score| loss.weight(score)).collect::<Vec<_>>(),
            1e-7,
        );
        problem.kalman(&added).assert_matches(&filter, 1e-7);
    }
}

#[test]
fn sparse_weights_follow_the_equations() {
    assert_follows_the_equations(PowerTail::default());
}

#[test]
fn dense_weights_follow_the_equations() {
    assert_follows_the_equations(Cauchy::efficient());
}

#[test]
fn a_hopeless_reading_is_as_good_as_missing() {
    let problem = Problem::random(4, 9, &mut Random::new(1));
    let default = RobustUpdate::default;
    for (reading, rule) in [
        (1e7, default()),
        (1e300, default()),
        (f64::INFINITY, default()),
        (1e3, default().with_loss(Tukey::new(1e2).unwrap())),
    ] {
        let mut spoiled = problem.clone();
        spoiled.readings[(3, 0)] = reading;
        let filter = spoiled.update(rule.clone());
        assert!(filter.report().unwrap().weights()[3] < 1e-20);
        assert_close(
            filter.estimate().mean(),
            problem.without(3).update(rule).estimate().mean(),
            1e-6,
        );
    }
}

#[test]
fn a_front_is_kept_and_a_lone_fault_of_the_same_size_is_not() {
    let shared = Mat::from_fn(8, 8, |row, column| 25.0 + 0.01 * f64::from(row == column));
    let identity = Mat::<f64>::identity(8, 8);
    let mut problem = Problem {
        prior: shared,
        noise: &identity * 0.01,
        model: identity,
        readings: Mat::full(8, 1, 9.0),
    };
    let front = problem.update(RobustUpdate::default());
    assert_eq!(front.report().unwrap().weights(), [1.0; 8]);
    assert_eq!(front.report().unwrap().stop_reason(), StopReason::Converged);

    problem.readings = Mat::from_fn(8, 1, |row, _| 9.0 * f64::from(row == 5));
    let fault = problem.update(RobustUpdate::default());
    let weights = fault.report().unwrap().weights();
    assert!(
        (0..8).all(|k| if k == 5 { weights[k] < 1e-4 } else { weights[k] == 1.0 }),
        "{weights:?}"
    );
    assert!(fault.estimate().mean().iter().all(|mean| mean.abs() < 0.01));
}

#[test]
fn the_filter_follows_a_jump_of_every_vertex_within_five_steps() {
    for seed in 0..20 {
        let mut world = Diffusion::new(1.0, seed);
        let mut filter = world.filter(RobustUpdate::default());
        (0..30).for_each(|_| drop(step(&mut filter, &world.advance())));
        // Even seeds move all vertices alike, and odd ones each its own way.
        for k in 0..Diffusion::SIZE {
            let sign = if seed % 2 == 1 && world.random.below(4) == 0 { -1.0 } else { 1.0 };
            world.truth[k] += sign * 20.0 * Diffusion::READING_DEVIATION;
        }
        let inflations: Vec<f64> =
            (0..5).map(|_| step(&mut filter, &world.advance()).prior_inflation()).collect();
        assert!(inflations[0] == 1.0 && inflations[2] > 1.0, "seed {seed}: {inflations:?}");
        assert!(world.worst_error(&filter) < 3.0 * Diffusion::READING_DEVIATION, "seed {seed}");
    }
}

/// The estimate of a steady 20 after each step, whose readings come one to an update.
fn levels(steps: &[&[f64]]) -> Vec<f64> {
    let system = System::new(Model::identity(1), 0.01, Model::identity(1), 0.04).unwrap();
    let mut filter = RobustFilter::new(system, Estimate::new([20.0], 0.04).unwrap()).unwrap();
    let advance = |readings: &&[f64]| {
        filter.predict().unwrap();
        readings.iter().for_each(|&reading| _ = filter.update(&[reading]).unwrap());
        filter.estimate().mean()[0].round()
    };
    steps.iter().map(advance).collect()
}

#[test]
fn the_updates_of_one_step_count_together() {
    let minority: &[f64] = &[95.0, 95.0, 95.0, 20.0, 20.0, 20.0, 20.0];
    assert_eq!(levels(&[minority; 8]), [20.0; 8]);
    assert_eq!(levels(&[&[95.0; 4][..]; 3]), [20.0, 20.0, 95.0]);
}

#[test]
fn unlike_spikes_in_a_row_are_no_jump_until_they_last() {
    assert_eq!(levels(&[&[95.0], &[-40.0], &[300.0], &[-90.0], &[20.0]]), [20.0; 5]);
    let swinging = levels(&[&[95.0], &[-40.0], &[95.0], &[-40.0], &[95.0], &[20.0]]);
    assert_eq!(swinging, [20.0, 20.0, 20.0, 20.0, 95.0, 20.0]);
}

#[test]
fn a_stored_lock_out_goes_on() {
    // Users store this layout: at step 7, one reading was rejected, as one like it was at step 6.
    let memory = vec![7.0, 1.0, 1.0, 1.0, 2.0, 1.0, 250.0];
    let state = gsp_filters::ukf::FilterState::new(7, vec![20.0], vec![0.2], memory).unwrap();
    let system = System::new(Model::identity(1), 0.01, Model::identity(1), 0.04).unwrap();
    let mut filter = RobustFilter::new(system, Estimate::new([0.0], 1.0).unwrap()).unwrap();
    filter.restore(&state).unwrap();
    assert!(step(&mut filter, &[95.0]).prior_inflation() > 1.0);
}

#[test]
fn endless_patience_never_gives_way() {
    let mut world = Diffusion::new(1.0, 0);
    let mut filter = world.filter(RobustUpdate::default().with_patience(usize::MAX));
    world.truth.fill(10.0);
    assert!((0..10).all(|_| step(&mut filter, &world.advance()).prior_inflation() == 1.0));
    assert!(world.worst_error(&filter) > 9.0);
}

#[test]
fn one_sensor_that_jumps_for_twenty_steps_stays_rejected() {
    for seed in 0..20 {
        let mut world = Diffusion::new(1.0, seed);
        let mut filter = world.filter(RobustUpdate::default());
        for time in 0..60 {
            let (mut readings, faulty) = (world.advance(), (30..50).contains(&time));
            readings[4] += f64::from(faulty) * 20.0 * Diffusion::READING_DEVIATION;
            let weight = step(&mut filter, &readings).weights()[4];
            assert_eq!(weight < 0.01, faulty, "seed {seed}, step {time}");
            assert!(world.worst_error(&filter) < 2.0 * Diffusion::READING_DEVIATION);
        }
    }
}

#[test]
fn the_smoother_honours_the_weights() {
    let mut world = Diffusion::new(1.0, 7);
    let mut series: Vec<Vec<f64>> = (0..12).map(|_| world.advance()).collect();
    let [spiked, gapped] = [1e4, f64::NAN].map(|reading| {
        series[6][3] = reading;
        let mut filter = world.filter(RobustUpdate::default());
        filter.start_recording();
        filter.run(&series).unwrap();
        filter.smooth().unwrap()
    });
    for (spiked, gapped) in spiked.iter().zip(&gapped) {
        assert_close(spiked.estimate.mean(), gapped.estimate.mean(), 1e-8);
    }
}
