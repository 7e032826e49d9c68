use gsp_filters::RobustFilter;
use gsp_filters::loss::Cauchy;
use gsp_filters::sparse::{Estimator, Observation, Options, Pattern};
use gsp_filters::ukf::{Estimate, Matrix, Model, System};

use crate::{Problem, assert_close};

#[test]
fn gross_errors_of_any_size_cost_what_missing_readings_do() {
    for (seed, size) in (0..).zip([30.0, -1e3, 1e9, 1e30]) {
        let (mut spoilt, mut told) = (Problem::new(20, 3, seed), Problem::new(20, 3, seed));
        for row in [25, 60, 100] {
            spoilt.shift(row, size);
            told.observed[row] = Observation::MISSING;
        }
        let (fit, oracle) =
            (spoilt.solve(&Options::default()).1, told.solve(&Options::default()).1);
        assert!([25, 60, 100].iter().all(|&row| fit.weights()[row] < 1e-3), "{size}");
        assert_close(fit.state(), oracle.state(), 0.01);
    }
}

#[test]
fn it_agrees_with_the_dense_filter() {
    let mut problem = Problem::new(6, 3, 2);
    problem.shift(15, 4.0);
    let (rows, readings) = (&problem.rows[6..], &problem.observed[6..]);
    let measurement = Model::linear(Matrix::from_fn(rows.len(), 6, |row, state| rows[row][state]));
    let still = Model::linear(Matrix::from_fn(6, 6, |row, column| f64::from(row == column)));
    let variances: Vec<f64> = readings.iter().map(Observation::variance).collect();
    let system = System::new(still, 1.0, measurement, variances).unwrap();
    let mut filter = RobustFilter::new(system, Estimate::new(vec![0.0; 6], 1.0).unwrap()).unwrap();
    filter.update(&readings.iter().map(Observation::value).collect::<Vec<_>>()).unwrap();
    let (_, fit) = problem.solve(&Options::default());
    assert!(fit.weights()[15] < 0.01);
    assert_close(fit.state(), filter.estimate().mean(), 1e-3);
}

#[test]
fn a_trusted_row_keeps_its_weight_and_another_loss_is_used() {
    let mut problem = Problem::new(5, 2, 3);
    problem.observed[0] = Observation::trusted(8.0, 1.0);
    let (_, plain) = problem.solve(&Options::default());
    let (_, soft) = problem.solve(&Options::default().with_loss(Cauchy::new(1.0).unwrap()));
    assert!(plain.scores()[0] > 4.0 && plain.weights()[0] == 1.0);
    assert!(soft.weights().iter().sum::<f64>() < 0.9 * plain.weights().iter().sum::<f64>());
}

#[test]
fn a_point_is_found_from_distances_of_which_one_is_wrong() {
    let beacons: Vec<(f64, f64)> =
        (0..8).map(|k| f64::from(k).sin_cos()).map(|(y, x)| (10.0 * x, 10.0 * y)).collect();
    let distances = |state: &[f64], values: &mut [f64], slopes: &mut [f64]| {
        for (index, (x, y)) in beacons.iter().enumerate() {
            values[index] = f64::hypot(state[0] - x, state[1] - y);
            slopes[2 * index] = (state[0] - x) / values[index];
            slopes[2 * index + 1] = (state[1] - y) / values[index];
        }
    };
    let mut pattern = Pattern::new(2);
    let mut observed = Vec::new();
    for (x, y) in &beacons {
        let error = if pattern.push([0, 1]).unwrap() == 3 { 6.0 } else { 0.0 };
        observed.push(Observation::reading(f64::hypot(3.0 - x, -4.0 - y) + error, 1e-4));
    }
    let fit = Estimator::new(&pattern)
        .unwrap()
        .estimate(&distances, &observed, &[0.0; 2], &Options::default())
        .unwrap();
    assert!(fit.converged() && fit.scores()[3] > 100.0);
    assert_close(fit.state(), &[3.0, -4.0], 1e-4);
}
