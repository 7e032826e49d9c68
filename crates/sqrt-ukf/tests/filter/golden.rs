//! Five-step runs of FilterPy's UKF.

use serde_json::{Value, from_value};
use sqrt_ukf::{Error, Matrix, Model, SigmaPoints, System, Ukf};

use crate::support::assert_close;
use crate::support::textbook::Gaussian;

fn vector(value: &Value) -> Vec<f64> {
    from_value(value.clone()).unwrap()
}

fn matrix(value: &Value) -> Matrix {
    Matrix::from_rows(&from_value::<Vec<Vec<f64>>>(value.clone()).unwrap()).unwrap()
}

fn gaussian(value: &Value) -> Gaussian {
    Gaussian { mean: vector(&value["x"]), covariance: matrix(&value["P"]) }
}

#[test]
fn every_reference_run_is_matched() -> Result<(), Error> {
    let f = Model::new(4, |_, x, next| {
        (0..4).for_each(|k| next[k] = 0.9 * x[k] + 0.3 * x[(k + 1) % 4].sin())
    });
    let h = Model::new(3, |_, x, y| {
        y.copy_from_slice(&[x[0] * x[1], x[2].hypot(x[3]), x[0] + x[3].cos()])
    });
    let file: Value = serde_json::from_str(include_str!("../fixtures/ukf.json")).unwrap();
    let mut steps = 0;
    for case in file["cases"].as_array().unwrap() {
        let [alpha, beta, kappa] =
            ["alpha", "beta", "kappa"].map(|name| case[name].as_f64().unwrap());
        let tolerance = if alpha == 1e-3 { 1e-6 } else { 1e-8 };
        let system = System::new(f.clone(), matrix(&case["Q"]), h.clone(), matrix(&case["R"]))?;
        let system = system.with_sigma_points(SigmaPoints::scaled(alpha, beta, kappa)?)?;
        let mut filter = Ukf::new(system, gaussian(case).estimate())?;
        for step in case["steps"].as_array().unwrap() {
            assert_eq!(filter.predict()?, []);
            let report = filter.update(&vector(&step["y"]))?;
            assert_eq!(report.repairs(), []);
            assert_close(
                &[report.log_likelihood()],
                &[step["log_likelihood"].as_f64().unwrap()],
                tolerance,
            );
            gaussian(step).assert_matches(filter.estimate(), tolerance);
            steps += 1;
        }
    }
    assert_eq!(steps, 25);
    Ok(())
}
