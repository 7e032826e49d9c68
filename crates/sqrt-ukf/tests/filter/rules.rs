//! Update rules written outside the crate.

use sqrt_ukf::algebra::Factor;
use sqrt_ukf::update::{UpdateProblem, UpdateRule};
use sqrt_ukf::{Error, Filter};

use crate::support::dense::{diagonal, sum};
use crate::support::joint::{Step, assert_smoothed, least_squares};
use crate::support::{Form, Linear, Random, assert_close, assert_refused, wavy_filter};

type Weigh = fn(&mut UpdateProblem) -> Result<(), Error>;

struct Rule(Weigh);

impl UpdateRule for Rule {
    fn weigh(&mut self, problem: &mut UpdateProblem) -> Result<(), Error> {
        self.0(problem)
    }
}

fn filter_with(weigh: Weigh) -> (Linear, Filter<Rule>) {
    let linear = Linear::random(4, 3, &mut Random::new(7));
    let filter =
        Filter::with_rule(linear.system(Form::SigmaPoints), linear.start.estimate(), Rule(weigh));
    (linear, filter.unwrap())
}

#[test]
fn added_variances_are_noise_but_not_in_the_nis() -> Result<(), Error> {
    let (mut linear, mut filter) =
        filter_with(|problem| problem.add_variances(&[0.0, f64::INFINITY, 7.0]));
    let nis = filter.update(&[1.0, 2.0, 3.0])?.nis();
    assert_close(&[nis], &[linear.update(&linear.start, &[1.0, 2.0, 3.0]).nis], 1e-10);
    linear.measurement_noise = sum(&linear.measurement_noise, 1.0, &diagonal(&[0.0, 0.0, 7.0]));
    linear
        .update(&linear.start, &[1.0, f64::NAN, 3.0])
        .posterior
        .assert_matches(filter.estimate(), 1e-10);
    Ok(())
}

#[test]
fn a_gate_treats_gross_readings_as_missing() -> Result<(), Error> {
    for gross in [1e3, 1e300, f64::INFINITY] {
        let (linear, mut filter) = filter_with(|problem| problem.discard_beyond(50.0));
        let expected = linear.update(&linear.start, &[f64::NAN, 2.0, 3.0]);
        assert_close(
            &[filter.update(&[gross, 2.0, 3.0])?.log_likelihood()],
            &[expected.log_likelihood],
            1e-10,
        );
        expected.posterior.assert_matches(filter.estimate(), 1e-10);
    }
    Ok(())
}

#[test]
fn the_smoother_honours_weights_and_an_inflated_prior() -> Result<(), Error> {
    let (linear, mut filter) = filter_with(|problem| {
        problem.inflate_prior(3.0)?;
        problem.add_variances(&[5.0, 0.0, 0.0])
    });
    filter.start_recording();
    let (random, mut belief, mut steps) = (&mut Random::new(8), linear.start.clone(), Vec::new());
    for _ in 0..6 {
        let (mut system, readings) = (linear.clone(), random.vector(3));
        system.process_noise = sum(&linear.process_noise, 2.0, &linear.predict(&belief).covariance);
        system.measurement_noise[(0, 0)] += 5.0;
        belief = system.update(&system.predict(&belief), &readings).posterior;
        assert_eq!(filter.run([&readings])?[0].report.prior_inflation(), 3.0);
        steps.push(Step { system, input: vec![0.0; 4], readings });
    }
    assert_smoothed(&filter.smooth()?, &least_squares(&linear.start, &steps), 1e-9);
    Ok(())
}

#[test]
fn a_rule_may_supply_the_posterior() -> Result<(), Error> {
    let (_, mut filter) =
        filter_with(|problem| problem.set_posterior(&[9.0; 4], &Factor::zeros(4)));
    filter.update(&[1.0; 3])?;
    assert_eq!(
        (filter.estimate().mean(), filter.estimate().factor()),
        (&[9.0; 4][..], &Factor::zeros(4))
    );
    Ok(())
}

#[test]
fn memory_is_saved_and_rolled_back() -> Result<(), Error> {
    let (_, mut filter) = filter_with(|problem| {
        problem.memory_mut().push(1.0);
        Ok(())
    });
    filter.update(&[1.0; 3])?;
    let saved = filter.save();
    assert_refused(filter.run([[1.0; 3], [1e300; 3]]), "too far to use");
    assert_eq!((filter.save(), saved.memory()), (saved.clone(), &[1.0][..]));
    filter.update(&[1.0; 3])?;
    filter.restore(&saved)?;
    assert_eq!(filter.save(), saved);
    Ok(())
}

#[test]
fn a_rule_s_mistakes_are_named() {
    let mistakes: [(Weigh, &str); 5] = [
        (|problem| problem.add_variances(&[1.0]), "the added variances has size 1"),
        (|problem| problem.add_variances(&[0.0, f64::NAN, 0.0]), "component 1"),
        (|problem| problem.inflate_prior(0.5), "the inflation is 0.5"),
        (|problem| problem.discard_beyond(f64::NAN), "the largest score is NaN"),
        (
            |problem| problem.set_posterior(&[f64::NAN; 4], &Factor::zeros(4)),
            "the posterior mean is NaN",
        ),
    ];
    for (weigh, words) in mistakes {
        let (linear, mut filter) = filter_with(weigh);
        assert_refused(filter.update(&[1.0; 3]), words);
        assert_eq!(filter.estimate(), &linear.start.estimate());
    }
}

/// Changes the problem in every way that it can, and says that it reads the noise, or does not.
struct Meddling(bool);

impl UpdateRule for Meddling {
    fn weigh(&mut self, problem: &mut UpdateProblem) -> Result<(), Error> {
        let readings = 0..problem.present().len();
        problem.discard_beyond(1.5)?;
        problem.innovation_factor()?;
        problem.inflate_prior(1.5)?;
        problem.inflate_prior_along(&Vec::from_iter(readings.clone().map(|k| k == 0)), 3.0)?;
        problem.add_variances(&Vec::from_iter(readings.map(|k| [0.0, 2.0, f64::INFINITY][k % 3])))
    }

    fn reads_noise(&self) -> bool {
        self.0
    }
}

#[test]
fn the_linearisation_error_counts_the_same_whenever_it_joins_the_noise() -> Result<(), Error> {
    for (states, outputs) in [(1, 1), (2, 5), (4, 2), (7, 7), (12, 30)] {
        let (plain, random) = (wavy_filter(states, outputs), &mut Random::new(outputs));
        let filter =
            |rule| Filter::with_rule(plain.system().clone(), plain.estimate().clone(), rule);
        let (mut early, mut late) = (filter(Meddling(true))?, filter(Meddling(false))?);
        for _ in 0..5 {
            let readings = random.gappy(outputs);
            assert_close(
                &[late.update(&readings)?.nis()],
                &[early.update(&readings)?.nis()],
                1e-11,
            );
            let (found, expected) = (late.estimate(), early.estimate());
            assert_close(found.mean(), expected.mean(), 1e-11);
            assert_close(found.covariance().as_slice(), expected.covariance().as_slice(), 1e-11);
        }
    }
    Ok(())
}
