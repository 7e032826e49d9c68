//! The runner, driven by a scenario, a noise and filters that are all defined out here.

use std::sync::atomic::{AtomicUsize, Ordering};

use gsp_bench::filters::ukf::update::Kalman;
use gsp_bench::filters::ukf::{Estimate, Model, System};
use gsp_bench::noise::Noise;
use gsp_bench::{
    Contender, Error, MonteCarlo, PaperScenario, Random, Scenario, Tracker, TrackerError, Trial,
};

use crate::assert_close;

/// Uniform noise of variance 1.
struct Uniform;

impl Noise for Uniform {
    fn sample(&self, random: &mut Random) -> f64 {
        12f64.sqrt() * (random.uniform() - 0.5)
    }
}

fn empty_trial() -> Result<Trial, Error> {
    Trial::new(
        System::new(Model::identity(2), 0.0, Model::identity(2), 1.0)?,
        Estimate::new([0.0; 2], 1.0)?,
    )
}

/// Two unknown constants, read ten times.
struct Constants;

impl Scenario for Constants {
    fn simulate(&self, random: &mut Random) -> Result<Trial, Error> {
        let (mut trial, state) = (empty_trial()?, [random.normal(), random.normal()]);
        for _ in 0..10 {
            trial.push(&state, &state.map(|x| x + Uniform.sample(random)))?;
        }
        Ok(trial)
    }
}

/// A truth of zero, with the next of the given lists of readings in each run.
struct Script(&'static [&'static [f64]], AtomicUsize);

impl Scenario for Script {
    fn simulate(&self, _: &mut Random) -> Result<Trial, Error> {
        let mut trial = empty_trial()?;
        for &reading in self.0[self.1.fetch_add(1, Ordering::Relaxed)] {
            trial.push(&[0.0; 2], &[reading; 2])?;
        }
        Ok(trial)
    }
}

/// Believes its readings, and gives up at one of 99.
struct Echo(Vec<f64>);

impl Tracker for Echo {
    fn advance(&mut self, readings: &[f64]) -> Result<&[f64], TrackerError> {
        self.0 = readings.to_vec();
        if readings[0] == 99.0 { Err("too much".into()) } else { Ok(&self.0) }
    }
}

fn echo() -> Contender {
    Contender::new("echo", |_, _| Ok(Echo(Vec::new())))
}

fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(work)
}

fn play(runs: &'static [&'static [f64]]) -> Result<gsp_bench::Outcome, Error> {
    let script = Script(runs, AtomicUsize::new(0));
    Ok(on_threads(1, || MonteCarlo::new(runs.len(), 0)?.run(&script, &[echo()]))?.remove(0))
}

#[test]
fn errors_match_the_closed_form() {
    let contenders = [Contender::from_rule("Kalman", Kalman::default()), echo()];
    let outcomes = MonteCarlo::new(4000, 1).unwrap().run(&Constants, &contenders).unwrap();
    assert_eq!(outcomes[0].rmse_by_step().len(), 10);
    for (step, rmse) in (1..).zip(outcomes[0].rmse_by_step()) {
        assert_close(rmse * f64::from(step + 1).sqrt(), 1.0, 0.03);
    }
    assert_close(outcomes[1].armse().unwrap(), 1.0, 0.01);
}

#[test]
fn metrics_follow_their_definitions() {
    let outcome = play(&[&[1.0, 7.0], &[7.0, 17.0]]).unwrap();
    assert_eq!(outcome.rmse_by_step(), [5.0, 13.0]);
    assert_eq!(outcome.armse_by_run(), [4.0, 12.0]);
    assert_eq!(
        (outcome.armse(), outcome.rmse(), outcome.median_run()),
        (Some(9.0), Some(97f64.sqrt()), Some(8.0))
    );
}

#[test]
fn failed_runs_are_counted_and_rank_last() {
    let outcome =
        play(&[&[1.0, 1.0], &[5.0, 99.0], &[2.0, 2.0], &[f64::NAN, 1.0], &[3.0, 3.0]]).unwrap();
    let failures: Vec<_> = outcome.failures().iter().map(ToString::to_string).collect();
    assert_eq!(
        failures,
        ["run 1, step 2: too much", "run 3, step 1: the estimate is NaN or has diverged"]
    );
    assert_eq!((outcome.runs(), outcome.median_run()), (5, Some(3.0)));
    assert_close(outcome.armse().unwrap(), (14f64 / 3.0).sqrt(), 1e-12);
}

#[test]
fn a_filter_that_never_finishes_has_no_error_and_harms_no_other() {
    let broken = Contender::new("broken", |_, _| Err::<Echo, _>("no start".into()));
    let outcomes = MonteCarlo::new(3, 1).unwrap().run(&Constants, &[broken, echo()]).unwrap();
    assert_eq!(
        (outcomes[0].armse(), outcomes[0].rmse(), outcomes[0].median_run()),
        (None, None, None)
    );
    assert_eq!((outcomes[0].failures().len(), outcomes[1].failures().len()), (3, 0));
}

#[test]
fn results_do_not_depend_on_the_threads() {
    let scenario = PaperScenario::new(Uniform, 1.0).unwrap().with_steps(5).unwrap();
    let contenders = [Contender::from_rule("UKF", Kalman::default())];
    let run = |seed| MonteCarlo::new(600, seed).unwrap().run(&scenario, &contenders).unwrap();
    let alone = on_threads(1, || run(1));
    assert_eq!(alone, on_threads(5, || run(1)));
    assert!(run(2)[0].armse_by_run().iter().all(|rmse| !alone[0].armse_by_run().contains(rmse)));
}

#[test]
fn a_run_limit_keeps_the_same_first_runs() {
    let done = AtomicUsize::new(0);
    let contenders = [echo().with_run_limit(3).unwrap(), echo()];
    let count = || _ = done.fetch_add(1, Ordering::Relaxed);
    let outcomes =
        MonteCarlo::new(8, 1).unwrap().run_with_progress(&Constants, &contenders, count).unwrap();
    assert_eq!(outcomes[0].armse_by_run(), &outcomes[1].armse_by_run()[..3]);
    assert_eq!(done.into_inner(), 8);
}

#[test]
fn faulty_experiments_are_refused() {
    assert_eq!(
        play(&[&[1.0], &[1.0, 1.0]]).unwrap_err().to_string(),
        "a run's number of steps is 2, but must be 1"
    );
    assert!(play(&[&[]]).is_err());
    assert!(MonteCarlo::new(0, 1).is_err());
    assert!(echo().with_run_limit(0).is_err());
    let mut trial = empty_trial().unwrap();
    assert!(trial.push(&[0.0], &[0.0; 2]).is_err());
    assert!(trial.push(&[0.0; 2], &[0.0]).is_err());
    assert!(trial.push(&[0.0, f64::NAN], &[0.0; 2]).is_err());
    assert!(trial.push_with_outliers(&[0.0; 2], &[0.0; 2], &[2]).is_err());
    assert_eq!(trial.states().len(), 0);
    let scenario = PaperScenario::new(Uniform, 1.0).unwrap();
    assert!(matches!(Contender::particle("particle", scenario, 100), Err(Error::NoDensity)));
}
