//! What the filters achieve on the built-in scenarios, on fewer runs than the published figures.

use gsp_bench::filters::RobustUpdate;
use gsp_bench::{Contender, GridScenario, MonteCarlo, PaperNoise, PaperScenario};

/// The RMSE of the oracle, the UKF and the leave-one-out filter.
fn on_the_grid(outlier_share: f64) -> [f64; 3] {
    let contenders = [
        Contender::oracle("oracle"),
        Contender::from_rule("UKF", RobustUpdate::unweighted()),
        Contender::from_rule("leave-one-out", RobustUpdate::leave_one_out()),
    ];
    let scenario = GridScenario::new(outlier_share).unwrap();
    let outcomes = MonteCarlo::new(4, 1).unwrap().run(&scenario, &contenders).unwrap();
    assert!(outcomes.iter().all(|outcome| outcome.failures().is_empty()));
    [0, 1, 2].map(|index| outcomes[index].rmse().unwrap())
}

#[test]
fn with_gross_errors_leave_one_out_is_near_the_oracle() {
    let [oracle, ukf, leave_one_out] = on_the_grid(0.05);
    assert!(leave_one_out < 1.05 * oracle, "{leave_one_out} against {oracle}");
    assert!(ukf > 5.0 * oracle, "{ukf} against {oracle}");
}

#[test]
fn without_gross_errors_leave_one_out_is_near_the_ukf() {
    let [oracle, ukf, leave_one_out] = on_the_grid(0.0);
    assert!(leave_one_out < 1.03 * ukf, "{leave_one_out} against {ukf}");
    crate::assert_close(oracle, ukf, 1e-12);
}

#[test]
fn the_quadrature_filter_is_far_ahead_of_the_papers_best() {
    for (noise, bound) in [(PaperNoise::BiasedMixture, 0.70), (PaperNoise::Rayleigh, 0.78)] {
        let scenario = PaperScenario::new(noise.law(), noise.assumed_variance()).unwrap();
        let contenders = [Contender::quadrature("quadrature", scenario.clone())];
        let outcome =
            MonteCarlo::new(200, 1).unwrap().run(&scenario, &contenders).unwrap().remove(0);
        assert!(outcome.failures().is_empty());
        assert!(outcome.armse().unwrap() < bound, "{noise:?}: {:?}", outcome.armse());
    }
}
