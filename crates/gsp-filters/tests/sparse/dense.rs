use faer::linalg::solvers::DenseSolveCore;
use faer::{Mat, Side};
use gsp_filters::sparse::{Observation, Options};

use crate::{Problem, assert_close};

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn times(matrix: &Mat<f64>, vector: &[f64]) -> Vec<f64> {
    (0..vector.len()).map(|column| dot(matrix.col_as_slice(column), vector)).collect()
}

/// The weighted least-squares state and its covariance.
fn solve(problem: &Problem, shares: &[f64]) -> (Vec<f64>, Mat<f64>) {
    let size = problem.truth.len();
    let (mut gain, mut gradient) = (Mat::<f64>::zeros(size, size), vec![0.0; size]);
    for ((row, observed), &share) in problem.rows.iter().zip(&problem.observed).zip(shares) {
        for i in (0..size).filter(|&i| share > 0.0 && row[i] != 0.0) {
            let weighted = share / observed.variance() * row[i];
            gradient[i] += weighted * observed.value();
            (0..size).for_each(|j| gain[(i, j)] += weighted * row[j]);
        }
    }
    let covariance = gain.llt(Side::Lower).unwrap().inverse();
    (times(&covariance, &gradient), covariance)
}

#[test]
fn the_state_and_the_variances_are_those_of_a_dense_inverse() {
    // The larger ones fill in, so that faer factors them in supernodes.
    for (seed, (size, reach)) in
        (0..).zip([(1, 1), (2, 2), (9, 1), (30, 2), (40, 4), (150, 3), (260, 9)])
    {
        let mut problem = Problem::new(size, reach, seed);
        problem.observed[size] = Observation::MISSING;
        problem.shift(size + 2, 30.0);
        for options in [Options::least_squares(), Options::default()] {
            let (estimator, fit) = problem.solve(&options);
            let (state, covariance) = solve(&problem, fit.weights());
            let diagonal: Vec<_> = (0..size).map(|state| covariance[(state, state)]).collect();
            let forms: Vec<_> =
                problem.rows.iter().map(|row| dot(row, &times(&covariance, row))).collect();
            assert_close(fit.state(), &state, 1e-9);
            assert_close(fit.state_variances(), &diagonal, 1e-9);
            assert_close(fit.fitted_variances(), &forms, 1e-9);
            let product = estimator.covariance_times(&problem.truth).unwrap();
            assert_close(&product, &times(&covariance, &problem.truth), 1e-9);
        }
    }
}

#[test]
fn a_score_is_the_error_of_a_fit_without_that_row() {
    let mut problem = Problem::new(12, 3, 7);
    problem.shift(20, 5.0);
    let (_, fit) = problem.solve(&Options::default());
    let score = |index: usize| {
        let mut shares = fit.weights().to_vec();
        shares[index] = 0.0;
        let ((state, covariance), row) = (solve(&problem, &shares), &problem.rows[index]);
        let observed = problem.observed[index];
        (observed.value() - dot(row, &state))
            / (observed.variance() + dot(row, &times(&covariance, row))).sqrt()
    };
    assert_close(
        &fit.scores()[12..],
        &(12..problem.rows.len()).map(score).collect::<Vec<_>>(),
        1e-9,
    );
}
