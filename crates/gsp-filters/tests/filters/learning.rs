//! Tuning on the yearly flow of the Nile at Aswan, 1871 to 1970 (Cobb, 1978; public domain).

use gsp_filters::ukf::{NoiseLearning, NoiseShape};
use gsp_filters::{Error, Estimate, Model, RobustFilter, RobustUpdate, StopReason, System};

use crate::support::assert_close;

/// The most likely `Q` and `R`, as Durbin and Koopman give them.
const BEST: [f64; 2] = [1469.1, 15099.0];

fn nile(spike: f64) -> Vec<[f64; 1]> {
    let flows =
        include_str!("nile.txt").split_whitespace().map(|flow| flow.parse::<f64>().unwrap());
    flows.enumerate().map(|(k, flow)| [flow + spike * f64::from(k == 20 || k == 60)]).collect()
}

fn filter([q, r]: [f64; 2], rule: RobustUpdate) -> Result<RobustFilter, Error> {
    let level = System::new(Model::identity(1), q, Model::identity(1), r)?;
    RobustFilter::with_rule(level, Estimate::new([0.0], 1e12)?, rule)
}

#[test]
fn em_finds_the_published_noises_with_and_without_spikes() -> Result<(), Error> {
    let cases = [(RobustUpdate::unweighted(), 0.0, 1e-4), (RobustUpdate::default(), 3000.0, 0.2)];
    for (rule, spike, tolerance) in cases {
        for start in [[1.0, 1.0], [1e3, 1e4], [1e5, 1e5], [10.0, 2e5], [1e4, 100.0]] {
            let learning = NoiseLearning::new(NoiseShape::Scalar, NoiseShape::Scalar);
            let learned = learning.fit(&filter(start, rule.clone())?, nile(spike))?;
            let noises = [learned.system.process_noise(), learned.system.measurement_noise()];
            assert_eq!(learned.stop_reason, StopReason::Converged);
            for (noise, best) in noises.into_iter().zip(BEST) {
                assert_close(&noise.variances(), &[best], tolerance);
            }
        }
    }
    Ok(())
}

#[test]
fn spikes_have_no_say_in_the_robust_likelihood() -> Result<(), Error> {
    let (mut plain, mut robust) = ((f64::MIN, 0.0), (f64::MIN, 0.0));
    for r in (0..200).map(|k| 1e-2 * 1.1f64.powi(k)) {
        let steps = filter([BEST[0], r], RobustUpdate::default())?.run(nile(3000.0))?;
        let reports = || steps.iter().map(|step| &step.report);
        let keep_best =
            |best: &mut (f64, f64), sum: f64| *best = if sum > best.0 { (sum, r) } else { *best };
        keep_best(&mut plain, reports().map(|report| report.log_likelihood()).sum());
        keep_best(&mut robust, reports().map(|report| report.robust_log_likelihood()).sum());
    }
    assert!(plain.1 > 10.0 * BEST[1]);
    assert_close(&[robust.1], &[BEST[1]], 0.15);
    Ok(())
}
