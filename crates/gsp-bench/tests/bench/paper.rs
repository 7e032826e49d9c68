use gsp_bench::{PaperNoise, PaperScenario, Random, Scenario, Trial};

use crate::{assert_close, root_mean_square};

fn scenario(noise: PaperNoise) -> PaperScenario {
    PaperScenario::new(noise.law(), noise.assumed_variance()).unwrap()
}

fn trial(scenario: &PaperScenario) -> Trial {
    scenario.simulate(&mut Random::new(1)).unwrap()
}

#[test]
fn the_system_is_equations_52_and_53() {
    let scenario = scenario(PaperNoise::Gaussian1).with_vertices(1).unwrap().with_phi(3.0).unwrap();
    let system = trial(&scenario).system().clone();
    assert_close(system.transition().evaluate(1, &[2.0]).unwrap()[0], 19.0, 1e-12);
    assert_close(
        system.transition().evaluate(2001, &[2.0]).unwrap()[0],
        11.0 + 8.0 * 2400f64.cos(),
        1e-9,
    );
    assert_close(
        system.measurement().evaluate(1, &[2.0]).unwrap()[0],
        2.5 + 3.0 * 2f64.sin(),
        1e-12,
    );
    let smooth =
        trial(&scenario.without_poles()).system().measurement().evaluate(1, &[2.0]).unwrap();
    assert_close(smooth[0], 2.6 + 3.0 * 2f64.sin(), 1e-12);
}

#[test]
fn a_run_has_the_stated_start_and_noises() {
    let trial = trial(
        &scenario(PaperNoise::Gaussian100).with_vertices(400).unwrap().with_steps(20).unwrap(),
    );
    let differences =
        |a: &[f64], b: &[f64]| -> Vec<f64> { a.iter().zip(b).map(|(a, b)| a - b).collect() };
    let start: Vec<f64> = (1..=400).map(|k| f64::from(k) / 2.0).collect();
    assert_close(root_mean_square(&differences(trial.initial().mean(), &start)), 2.0, 0.25);

    let (mut process, mut measurement, mut previous) = (Vec::new(), Vec::new(), start.as_slice());
    for (step, (state, readings)) in (1..).zip(trial.states().zip(trial.readings())) {
        process.extend(differences(
            state,
            &trial.system().transition().evaluate(step, previous).unwrap(),
        ));
        measurement.extend(differences(
            readings,
            &trial.system().measurement().evaluate(step, state).unwrap(),
        ));
        previous = state;
    }
    assert_close(root_mean_square(&process), 0.1, 0.003);
    assert_close(root_mean_square(&measurement), 10.0, 0.3);
}

#[test]
fn all_noises_share_their_trajectories() {
    let first = trial(&scenario(PaperNoise::Gaussian1));
    for &noise in PaperNoise::ALL {
        assert!(trial(&scenario(noise)).states().eq(first.states()));
    }
}

#[test]
fn impossible_settings_are_refused() {
    let scenario = || scenario(PaperNoise::Mixture);
    assert_eq!(
        scenario().with_phi(f64::NAN).unwrap_err().to_string(),
        "phi is NaN, but must be finite"
    );
    assert!(scenario().with_vertices(0).is_err());
    assert!(scenario().with_vertices(1 << 20).is_err());
    assert!(scenario().with_steps(0).is_err());
    assert!(scenario().with_process_variance(-1.0).is_err());
    assert!(scenario().with_initial_variance(f64::INFINITY).is_err());
    assert!(PaperScenario::new(PaperNoise::Mixture.law(), 0.0).is_err());
}
