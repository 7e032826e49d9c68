use gsp_bench::filters::ukf::Ukf;
use gsp_bench::{GridScenario, Random, Scenario, Tracker, Trial};

use crate::{assert_close, root_mean_square};

fn trial(share: f64, steps: usize) -> Trial {
    GridScenario::new(share)
        .unwrap()
        .with_steps(steps)
        .unwrap()
        .simulate(&mut Random::new(1))
        .unwrap()
}

fn pypower(case: &str, part: &str) -> Vec<f64> {
    let reference: serde_json::Value = serde_json::from_str(include_str!("ieee14.json")).unwrap();
    serde_json::from_value(reference[case][part].clone()).unwrap()
}

#[track_caller]
fn assert_all_close(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    found
        .iter()
        .zip(expected)
        .for_each(|(&found, &expected)| assert_close(found, expected, tolerance));
}

#[test]
fn injections_and_flows_are_pypowers() {
    for case in ["solved", "disturbed"] {
        let readings =
            trial(0.0, 1).system().measurement().evaluate(1, &pypower(case, "state")).unwrap();
        assert_all_close(&readings, &pypower(case, "readings"), 1e-12);
    }
}

#[test]
fn the_state_reverts_to_pypowers_solution() {
    let (trial, solved) = (trial(0.0, 1), pypower("solved", "state"));
    let shifted = |by: f64| -> Vec<f64> { solved.iter().map(|component| component + by).collect() };
    assert_all_close(trial.initial().mean(), &solved, 1e-9);
    assert_all_close(
        &trial.system().transition().evaluate(1, &shifted(1.0)).unwrap(),
        &shifted(0.98),
        1e-9,
    );
}

#[test]
fn readings_have_the_stated_noise() {
    let trial = trial(0.2, 1000);
    let deviations = [vec![0.01; 68], vec![0.004; 14], vec![0.001]].concat();
    let (mut sound, mut gross) = (vec![Vec::new(); 83], Vec::new());
    for ((state, readings), outliers) in trial.states().zip(trial.readings()).zip(trial.outliers())
    {
        for (index, exact) in
            trial.system().measurement().evaluate(1, state).unwrap().into_iter().enumerate()
        {
            let errors = if outliers.contains(&index) { &mut gross } else { &mut sound[index] };
            errors.push((readings[index] - exact) / deviations[index]);
        }
    }
    sound.iter().for_each(|errors| assert_close(root_mean_square(errors), 1.0, 0.1));
    assert_close(root_mean_square(&gross), 50.0, 1.0);
    assert_close(gross.len() as f64 / 83_000.0, 0.2, 0.005);
}

#[test]
fn without_outliers_the_ukf_is_consistent() {
    let trial = trial(0.0, 600);
    let mut filter = Ukf::new(trial.system().clone(), trial.initial().clone()).unwrap();
    let mut total = 0.0;
    for (state, readings) in trial.states().zip(trial.readings()) {
        filter.advance(readings).unwrap();
        total += filter.estimate().nees(state).unwrap();
    }
    assert_close(total / 600.0, 28.0, 1.5);
}

#[test]
fn impossible_settings_are_refused() {
    assert!(GridScenario::new(1.5).is_err());
    assert!(GridScenario::new(0.1).unwrap().with_outlier_scale(0.0).is_err());
}
