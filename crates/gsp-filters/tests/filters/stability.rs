use faer::Mat;
use gsp_filters::stability::{Error, LinearSystem, solve_lyapunov, spectral_radius};
use gsp_filters::{Estimate, Matrix, Model, Preset, RobustFilter, System};

use crate::support::{Diffusion, Random, assert_close, ours};

#[test]
fn the_spectral_radius_of_a_shrinking_rotation_is_its_scale() {
    let (sine, cosine) = 0.7_f64.sin_cos();
    let rotation = Matrix::from([[0.8 * cosine, -0.8 * sine], [0.8 * sine, 0.8 * cosine]]);
    assert!((spectral_radius(&rotation).unwrap() - 0.8).abs() < 1e-14);
    assert_eq!(spectral_radius(&Matrix::zeros(3, 3)), Ok(0.0));
    assert!(spectral_radius(&Matrix::zeros(2, 3)).is_err());
    assert!(spectral_radius(&[[f64::NAN]].into()).is_err());
}

#[test]
fn the_solution_satisfies_the_lyapunov_equation() {
    let mut random = Random::new(0);
    for (size, radius) in [(1, 0.5), (4, 0.9), (15, 0.9999)] {
        let dynamics = random.matrix(size, size);
        let dynamics = &dynamics * (radius / spectral_radius(&ours(&dynamics)).unwrap());
        let noise = random.covariance(size);
        let solution = solve_lyapunov(&ours(&dynamics), &ours(&noise)).unwrap();
        let dense = Mat::from_fn(size, size, |row, column| solution[(row, column)]);
        assert_close(
            ours(&(&dynamics * dense * dynamics.transpose() + noise)).as_slice(),
            solution.as_slice(),
            1e-10,
        );
    }
}

#[test]
fn the_prediction_is_within_five_percent_of_a_simulated_diffusion() {
    // Unequal sensors, so that the two gains differ.
    let sensor = |row: usize, column: usize| f64::from(row == column) * (0.2 + (row % 3) as f64);
    let sense = Matrix::from_fn(Diffusion::SIZE, Diffusion::SIZE, sensor);
    let (q, r) = (Diffusion::PROCESS_DEVIATION.powi(2), Diffusion::READING_DEVIATION.powi(2));
    let linear = LinearSystem::new(Diffusion::matrix(0.98), q, sense.clone(), r).unwrap();
    let gains = [linear.settled_gain(), linear.settled_diagonal_gain(&Diffusion::basis())];
    for (preset, gain) in [Preset::Ukf, Preset::GspSrukf].into_iter().zip(gains) {
        let predicted = linear.error_covariance(&gain.unwrap()).unwrap();
        let mut world = Diffusion::new(0.98, 5);
        let system =
            System::new(world.transition.clone(), q, Model::linear(sense.clone()), r).unwrap();
        let initial = Estimate::new([0.0; Diffusion::SIZE], 0.0).unwrap();
        let mut filter =
            RobustFilter::with_rule(system, initial, preset.rule(&Diffusion::basis())).unwrap();
        let (steps, mut squares) = (20_000, 0.0);
        for _ in 0..steps {
            world.advance();
            let readings = world
                .random
                .noisy(&filter.system().measurement().evaluate(0, &world.truth).unwrap(), r.sqrt());
            crate::support::step(&mut filter, &readings);
            squares += world
                .truth
                .iter()
                .zip(filter.estimate().mean())
                .map(|(a, b)| (a - b).powi(2))
                .sum::<f64>();
        }
        let ratio = squares
            / f64::from(steps)
            / (0..Diffusion::SIZE).map(|k| predicted[(k, k)]).sum::<f64>();
        println!("{}: simulated over predicted mean square error {ratio:.4}", preset.name());
        assert!((ratio - 1.0).abs() < 0.05);
        assert_close(filter.estimate().covariance().as_slice(), predicted.as_slice(), 1e-9);
    }
}

#[test]
fn a_growing_mode_that_no_sensor_sees_is_unstable() {
    for growth in [1.0, 1.1] {
        let system =
            LinearSystem::new([[growth, 0.0], [0.0, 0.5]], 1.0, [[0.0, 1.0]], 1.0).unwrap();
        for error in [
            system.settled_gain().unwrap_err(),
            system.error_covariance(&[[0.0], [0.5]].into()).unwrap_err(),
        ] {
            assert!(
                matches!(error, Error::Unstable { spectral_radius, .. } if (spectral_radius - growth).abs() < 1e-9)
            );
        }
    }
    let seen = LinearSystem::new([[1.1, 0.0], [0.0, 0.5]], 1.0, [[1.0, 1.0]], 1.0).unwrap();
    assert!(seen.spectral_radius(&seen.settled_gain().unwrap()).unwrap() < 1.0);
}
