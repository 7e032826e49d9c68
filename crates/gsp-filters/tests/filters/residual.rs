use faer::Mat;
use gsp_filters::loss::{Cauchy, LeastSquares};
use gsp_filters::{
    Estimate, FourierBasis, Gain, Matrix, Model, Preset, RobustFilter, RobustUpdate, StopReason,
    System,
};

use crate::plain::Problem;
use crate::support::{Diffusion, Random, assert_close, basis, step};

fn vectors(basis: &FourierBasis) -> Mat<f64> {
    Mat::from_fn(basis.size(), basis.size(), |row, column| basis.vector(column).unwrap()[row])
}

fn three_passes() -> RobustUpdate {
    RobustUpdate::residual(Cauchy::efficient())
        .with_max_iterations(3)
        .unwrap()
        .with_tolerance(1e-300)
        .unwrap()
}

#[test]
fn both_gains_in_both_bases_follow_the_equations() {
    for (seed, size) in [2, 3, 5, 9, 20].into_iter().enumerate() {
        let mut problem = Problem::random(size, size, &mut Random::new(seed as u64));
        problem.readings[(1, 0)] += 15.0;
        let basis = basis(size, seed as u64);
        let (vectors, identity) = (vectors(&basis), Mat::identity(size, size));
        let spectral = problem.with_readings_through(&vectors.transpose().to_owned());
        for gain in [Gain::Full, Gain::Diagonal] {
            let by_vertex = problem.update(three_passes().with_gain(gain));
            problem
                .reweighted(&identity, &Cauchy::efficient(), gain, 3)
                .assert_matches(&by_vertex, 1e-10);
            assert_eq!(by_vertex.report().unwrap().stop_reason(), StopReason::IterationLimit);

            let by_frequency =
                problem.update(three_passes().with_gain(gain).with_frequency_basis(&basis));
            spectral
                .reweighted(&vectors, &Cauchy::efficient(), gain, 3)
                .assert_matches(&by_frequency, 1e-10);
        }
    }
}

#[test]
fn a_missing_reading_is_a_shorter_measurement() {
    let (mut problem, basis) = (Problem::random(6, 6, &mut Random::new(1)), basis(6, 1));
    let expected =
        problem.without(2).reweighted(&vectors(&basis), &Cauchy::efficient(), Gain::Full, 3);
    expected.assert_matches(
        &problem.without(2).update(three_passes().with_frequency_basis(&basis)),
        1e-10,
    );
    problem.readings[(2, 0)] = f64::NAN;
    expected.assert_matches(&problem.update(three_passes().with_frequency_basis(&basis)), 1e-10);
}

#[test]
fn the_diagonal_gain_sees_nothing_of_a_missing_reading() {
    let (mut problem, basis) = (Problem::random(6, 6, &mut Random::new(2)), basis(6, 2));
    let vectors = vectors(&basis);
    let mask = Mat::from_fn(6, 6, |row, column| f64::from(row == column && row != 4));
    let masked = problem.with_readings_through(&(vectors.transpose() * mask));
    let cross = vectors.transpose() * &masked.prior * masked.model.transpose();
    let innovation = &masked.model * &masked.prior * masked.model.transpose() + &masked.noise;
    let change =
        Mat::from_fn(6, 1, |k, _| cross[(k, k)] / innovation[(k, k)] * masked.readings[(k, 0)]);
    problem.readings[(4, 0)] = f64::NAN;
    let filter = problem.update(Preset::GspUkf.rule(&basis));
    assert_close(filter.estimate().mean(), (vectors * change).col_as_slice(0), 1e-10);
}

#[test]
fn least_squares_with_the_full_gain_is_the_kalman_filter_in_any_basis() {
    for (states, readings) in [(5, 5), (7, 3), (3, 8)] {
        let problem = Problem::random(states, readings, &mut Random::new(3));
        let rule = RobustUpdate::residual(LeastSquares).with_frequency_basis(&basis(states, 3));
        problem.kalman(&vec![0.0; readings]).assert_matches(&problem.update(rule), 1e-10);
    }
}

#[test]
fn the_iteration_stops_at_a_state_of_zero() {
    let mut filter = Diffusion::new(1.0, 0).filter(Preset::GspGrSrukf.rule(&Diffusion::basis()));
    let report = step(&mut filter, &[0.0; Diffusion::SIZE]);
    assert_eq!((report.stop_reason(), report.iterations()), (StopReason::Converged, 1));
}

#[test]
fn only_the_ukf_presets_count_the_linearisation_error() {
    // For x ~ N(1, 1), the points of h = x² give H = 2 and an unexplained variance of 2.
    for (preset, innovation_variance) in
        [(Preset::Ukf, 7.0), (Preset::GspUkf, 7.0), (Preset::GspSrukf, 5.0)]
    {
        let square = Model::new(1, |_, state, output| output[0] = state[0] * state[0]);
        let system = System::new(Model::identity(1), 0.0, square, 1.0).unwrap();
        let initial = Estimate::new([1.0], 1.0).unwrap();
        let mut filter =
            RobustFilter::with_rule(system, initial, preset.rule(&basis(1, 0))).unwrap();
        filter.update(&[3.0]).unwrap();
        assert_close(filter.estimate().mean(), &[1.0 + 2.0 / innovation_variance], 1e-12);
    }
}

#[test]
fn a_jacobian_gives_the_extended_filter_on_the_graph() {
    let (mut problem, basis) = (Problem::random(4, 4, &mut Random::new(4)), basis(4, 4));
    let sense = Model::with_jacobian(
        4,
        |_, x, y| (0..4).for_each(|k| y[k] = x[k] + (k as f64 * x[k]).sin()),
        |_, x, jacobian: &mut Matrix| {
            (0..4).for_each(|k| jacobian[(k, k)] = 1.0 + k as f64 * (k as f64 * x[k]).cos())
        },
    );
    let mut filter = problem.update(Preset::GspUkf.rule(&basis));
    filter
        .set_estimate(Estimate::new([0.0; 4], crate::support::ours(&problem.prior)).unwrap())
        .unwrap();
    filter.set_measurement(sense, crate::support::ours(&problem.noise)).unwrap();
    filter.update(problem.readings.col_as_slice(0)).unwrap();

    problem.model = Mat::from_fn(4, 4, |row, column| f64::from(row == column) * (1.0 + row as f64));
    let spectral = problem.with_readings_through(&vectors(&basis).transpose().to_owned());
    spectral
        .reweighted(&vectors(&basis), &LeastSquares, Gain::Diagonal, 1)
        .assert_matches(&filter, 1e-10);
}
