//! Single steps of the paper's system, against an independent NumPy implementation.

use gsp_filters::{
    Estimate, FourierBasis, Gain, Graph, Laplacian, Matrix, Model, Preset, RobustFilter,
    StopReason, System,
};
use serde_json::{Value, from_value};

use crate::support::assert_close;

fn vector(value: &Value) -> Vec<f64> {
    from_value(value.clone()).unwrap()
}

fn matrix(value: &Value) -> Matrix {
    Matrix::from_rows(&from_value::<Vec<Vec<f64>>>(value.clone()).unwrap()).unwrap()
}

fn each(map: impl Fn(f64) -> f64 + Send + Sync + 'static) -> Model {
    Model::new(6, move |_, state, output| {
        output.iter_mut().zip(state).for_each(|(output, &x)| *output = map(x))
    })
}

#[test]
fn every_loss_and_gain_matches_and_the_cycle_is_reported() {
    let golden: Value = serde_json::from_str(include_str!("paper_step.json")).unwrap();
    let edges: Vec<(usize, usize, f64)> = from_value(golden["edges"].clone()).unwrap();
    let basis =
        FourierBasis::new(&Graph::from_edges(6, edges).unwrap(), Laplacian::Combinatorial).unwrap();
    assert_close(basis.frequencies(), &vector(&golden["eigenvalues"]), 1e-12);

    let (mut matched, mut cycled) = (0, 0);
    for case in golden["cases"].as_array().unwrap() {
        let drive = 8.0 * (1.2 * (case["i"].as_f64().unwrap() - 1.0)).cos();
        let transition = each(move |x| x / 2.0 + 25.0 * x / (1.0 + x * x) + drive);
        let measurement = each(|x| x + x.sin() + 1.0 / (x + x * x));
        let system =
            System::new(transition, matrix(&case["Q"]), measurement, matrix(&case["R"])).unwrap();
        let initial = Estimate::new(vector(&case["x"]), matrix(&case["P"])).unwrap();
        for result in case["results"].as_array().unwrap() {
            let preset = match result["loss"].as_str().unwrap() {
                "none" => Preset::GspSrukf,
                "huber" => Preset::GspHuberSrukf,
                "cauchy" => Preset::GspCauchySrukf,
                _ => Preset::GspGrSrukf,
            };
            let gain = if result["gain"] == "full" { Gain::Full } else { Gain::Diagonal };
            let rule = preset.rule(&basis).with_gain(gain);
            let cycles = result["x"].is_null();
            let rule = if cycles {
                rule
            } else {
                rule.with_tolerance(1e-12).unwrap().with_max_iterations(5000).unwrap()
            };
            let mut filter =
                RobustFilter::with_rule(system.clone(), initial.clone(), rule).unwrap();
            filter.predict().unwrap();
            assert_close(filter.estimate().mean(), &vector(&case["x_prior"]), 1e-8);
            assert_close(
                filter.estimate().covariance().as_slice(),
                matrix(&case["P_prior"]).as_slice(),
                1e-8,
            );

            let stop_reason = filter.update(&vector(&case["y"])).unwrap().stop_reason();
            if cycles {
                assert_eq!(stop_reason, StopReason::Cycle);
                cycled += 1;
            } else {
                assert!(
                    matches!(stop_reason, StopReason::Converged | StopReason::Direct),
                    "{preset:?} {gain:?}"
                );
                assert_close(filter.estimate().mean(), &vector(&result["x"]), 1e-8);
                assert_close(
                    filter.estimate().covariance().as_slice(),
                    matrix(&result["P"]).as_slice(),
                    1e-8,
                );
                matched += 1;
            }
        }
    }
    assert_eq!((matched, cycled), (15, 1));
}
