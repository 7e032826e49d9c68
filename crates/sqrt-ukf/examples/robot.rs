//! A robot drives in circles, and takes the range and bearing of whichever landmarks are in sight.
//!
//! It shows angles, controls, steps of uneven length, and a measurement whose size changes. The
//! same drive is repeated in a turned world, where ±π lies elsewhere, and the error is the same.

use std::error::Error;
use std::f64::consts::PI;

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;
use sqrt_ukf::{Covariance, Estimate, Model, System, Ukf, wrap_angle};

const LANDMARKS: [[f64; 2]; 5] = [[12.0, 2.0], [9.0, 9.0], [14.0, 7.0], [-3.0, 6.0], [-2.0, -12.0]];
const SIGHT: f64 = 9.0;
/// The standard deviations of a range and a bearing, and of east, north and heading over a second.
const SIGHTING_NOISE: [f64; 2] = [0.1, 0.02];
const DRIFT: [f64; 3] = [0.05, 0.05, 0.02];
const STEPS: usize = 1000;

/// The state is `[east, north, heading]`.
fn drive(pose: &[f64], speed: f64, turn_rate: f64, duration: f64) -> [f64; 3] {
    let (sin, cos) = (pose[2] + 0.5 * turn_rate * duration).sin_cos();
    let distance = speed * duration;
    [pose[0] + distance * cos, pose[1] + distance * sin, pose[2] + turn_rate * duration]
}

fn sight(pose: &[f64], landmark: &[f64]) -> [f64; 2] {
    let (east, north) = (landmark[0] - pose[0], landmark[1] - pose[1]);
    [east.hypot(north), wrap_angle(north.atan2(east) - pose[2])]
}

/// A range and a bearing for each of `count` landmarks, whose positions come as the control.
fn sightings(count: usize) -> (Model, Vec<f64>) {
    let model = Model::with_context(2 * count, |context, pose, readings| {
        for (landmark, pair) in context.control().chunks(2).zip(readings.chunks_mut(2)) {
            pair.copy_from_slice(&sight(pose, landmark));
        }
        Ok(())
    });
    let variances = SIGHTING_NOISE.map(|deviation| deviation * deviation).repeat(count);
    (model.with_angles((0..count).map(|k| 2 * k + 1)), variances)
}

/// The RMSE of the position and of the heading, in a world that is turned by `turn`.
fn errors(turn: f64) -> Result<[f64; 2], Box<dyn Error>> {
    let (sin, cos) = turn.sin_cos();
    let turned = |[east, north]: [f64; 2]| [cos * east - sin * north, sin * east + cos * north];
    let motion = Model::with_context(3, |context, pose, next| {
        let [speed, turn_rate] = context.control_array()?;
        next.copy_from_slice(&drive(pose, speed, turn_rate, context.duration()));
        Ok(())
    });
    let drift = Covariance::per_unit_time(DRIFT.map(|deviation| deviation * deviation));
    let (sensor, noise) = sightings(1);
    let system = System::new(motion.with_angles([2]), drift, sensor, noise)?;
    let [east, north] = turned([10.0, 0.0]);
    let mut truth = [east, north, PI / 2.0 + turn];
    let mut filter = Ukf::new(system, Estimate::new(truth, 0.01)?)?;

    let mut random = Pcg64::seed_from_u64(1);
    let mut squares = [0.0; 2];
    for _ in 0..STEPS {
        let duration: f64 = random.random_range(0.1..0.4);
        let mut noisy = |deviation: f64| deviation * random.sample::<f64, _>(StandardNormal);
        let [east, north, heading] = DRIFT.map(|deviation| noisy(deviation * duration.sqrt()));
        let ([east, north], moved) = (turned([east, north]), drive(&truth, 2.0, 0.2, duration));
        truth = [moved[0] + east, moved[1] + north, moved[2] + heading];
        filter.predict_by(duration, &[2.0, 0.2])?;

        let (mut in_sight, mut readings) = (Vec::new(), Vec::new());
        for landmark in LANDMARKS.map(turned) {
            let [range, bearing] = sight(&truth, &landmark);
            if range < SIGHT {
                in_sight.extend(landmark);
                readings.push(range + noisy(SIGHTING_NOISE[0]));
                readings.push(wrap_angle(bearing + noisy(SIGHTING_NOISE[1])));
            }
        }
        let (sensor, noise) = sightings(in_sight.len() / 2);
        filter.set_measurement(sensor, noise)?;
        filter.update_with(&readings, &in_sight)?;

        let pose = filter.estimate().mean();
        squares[0] += (pose[0] - truth[0]).powi(2) + (pose[1] - truth[1]).powi(2);
        squares[1] += wrap_angle(pose[2] - truth[2]).powi(2);
    }
    Ok(squares.map(|sum| (sum / STEPS as f64).sqrt()))
}

fn main() -> Result<(), Box<dyn Error>> {
    println!("world turned by   position RMSE   heading RMSE");
    for degrees in [0.0, 90.0, 137.0, 180.0] {
        let [position, heading] = errors(f64::to_radians(degrees))?;
        println!("{degrees:14}°  {position:12.4} m  {:12.3}°", heading.to_degrees());
    }
    Ok(())
}

#[test]
fn the_error_does_not_depend_on_where_the_angles_wrap() -> Result<(), Box<dyn Error>> {
    let expected = errors(0.0)?;
    assert!(expected[0] < 0.5 && expected[1] < 0.05, "{expected:?}");
    for turn in [1.0, PI / 2.0, PI] {
        let found = errors(turn)?;
        assert!((0..2).all(|k| (found[k] / expected[k] - 1.0).abs() < 1e-3), "{found:?}");
    }
    Ok(())
}
