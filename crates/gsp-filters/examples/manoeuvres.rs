//! What robustness costs and gains in tracking: the default robust filter beside the UKF, on targets
//! that manoeuvre far more than the model expects, and on readings with spikes.
//!
//! `cargo run --release -p gsp-filters --example manoeuvres [first seed]`

use std::error::Error;

use gsp_filters::ukf::{Kinematics, wrap_angle};
use gsp_filters::{Estimate, Model, RobustFilter, RobustUpdate, System};
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;

const RUNS: u64 = 100;
const STEPS: usize = 150;
/// East, north, and their speeds.
const START: [f64; 4] = [0.0, 0.0, 20.0, 0.0];
/// A run is lost if it ends this many times as far off as the UKF typically is.
const LOST: f64 = 10.0;

/// The acceleration at a step, given the state.
type Manoeuvre = fn(usize, &[f64; 4]) -> [f64; 2];

struct Sensor {
    name: &'static str,
    model: Model,
    deviations: [f64; 2],
}

fn sensors() -> [Sensor; 3] {
    let position = Model::linear([[1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0]]);
    let radar = Model::new(2, |_, state, reading| {
        let (east, north) = (state[0] - 300.0, state[1] + 400.0);
        reading.copy_from_slice(&[east.hypot(north), wrap_angle(north.atan2(east))]);
    });
    let ranges = Model::new(2, |_, state, reading| {
        let range = |east: f64, north: f64| (state[0] - east).hypot(state[1] - north);
        reading.copy_from_slice(&[range(1000.0, -4000.0), range(-3000.0, -3000.0)]);
    });
    [
        Sensor { name: "position", model: position, deviations: [1.0, 1.0] },
        Sensor { name: "range, bearing", model: radar.with_angles([1]), deviations: [1.0, 0.005] },
        Sensor { name: "two ranges", model: ranges, deviations: [1.0, 1.0] },
    ]
}

fn during(steps: std::ops::Range<usize>, step: usize, acceleration: [f64; 2]) -> [f64; 2] {
    if steps.contains(&step) { acceleration } else { [0.0; 2] }
}

const STRAIGHT: Manoeuvre = |_, _| [0.0; 2];
const MANOEUVRES: [(&str, Manoeuvre); 6] = [
    ("none", STRAIGHT),
    ("braking at 5 m/s² for 4 steps", |step, _| during(50..54, step, [-5.0, 0.0])),
    ("speeding up at 2 m/s² for 10", |step, _| during(50..60, step, [2.0, 0.0])),
    ("swerving at 5 m/s² for 2", |step, _| during(50..52, step, [0.0, 5.0])),
    ("turning at 9°/s for 10", |step, x| during(50..60, step, [-0.157 * x[3], 0.157 * x[2]])),
    ("weaving at 3 m/s² for 40", |step, _| {
        during(50..90, step, [0.0, 3.0 * (0.314 * (step as f64 - 50.0)).cos()])
    }),
];

/// The RMSE of the position over all runs, and each run's last error.
fn track(
    (sensor, manoeuvre): (&Sensor, Manoeuvre),
    rule: &RobustUpdate,
    spike_share: f64,
    first_seed: u64,
) -> Result<(f64, Vec<f64>), Box<dyn Error>> {
    let variances = sensor.deviations.map(|deviation| deviation * deviation);
    let system = Kinematics::constant_velocity(2, 0.1)?.system(sensor.model.clone(), variances)?;
    let (mut squares, mut last_errors) = (0.0, Vec::new());
    for seed in first_seed..first_seed + RUNS {
        let mut random = Pcg64::seed_from_u64(seed);
        let start = Estimate::new(START, 1.0)?;
        let mut filter = RobustFilter::with_rule(system.clone(), start, rule.clone())?;
        let (mut truth, mut error) = (START, 0.0);
        for step in 1..=STEPS {
            for (axis, acceleration) in manoeuvre(step, &truth).into_iter().enumerate() {
                truth[axis] += truth[axis + 2] + 0.5 * acceleration;
                truth[axis + 2] += acceleration;
            }
            let mut readings = sensor.model.evaluate(step, &truth)?;
            for (reading, deviation) in readings.iter_mut().zip(sensor.deviations) {
                let scale = if random.random::<f64>() < spike_share { 50.0 } else { 1.0 };
                *reading += scale * deviation * random.sample::<f64, _>(StandardNormal);
            }
            filter.predict()?;
            filter.update(&readings)?;
            let mean = filter.estimate().mean();
            error = (mean[0] - truth[0]).hypot(mean[1] - truth[1]);
            squares += error * error;
        }
        last_errors.push(error);
    }
    Ok(((squares / (RUNS as f64 * STEPS as f64)).sqrt(), last_errors))
}

/// The ratio of the RMSEs on a random walk that is read with 1/100 of its own variance.
fn cost_when_readings_are_sharp(seed: u64) -> Result<f64, Box<dyn Error>> {
    let rmse = |rule| -> Result<f64, Box<dyn Error>> {
        let system = System::new(Model::identity(1), 1.0, Model::identity(1), 0.01)?;
        let mut filter = RobustFilter::with_rule(system, Estimate::new([0.0], 0.01)?, rule)?;
        let (mut random, mut truth, mut squares) = (Pcg64::seed_from_u64(seed), 0.0, 0.0);
        for _ in 0..100_000 {
            truth += random.sample::<f64, _>(StandardNormal);
            filter.predict()?;
            filter.update(&[truth + 0.1 * random.sample::<f64, _>(StandardNormal)])?;
            squares += (filter.estimate().mean()[0] - truth).powi(2);
        }
        Ok(f64::sqrt(squares))
    };
    Ok(rmse(RobustUpdate::default())? / rmse(RobustUpdate::unweighted())?)
}

fn main() -> Result<(), Box<dyn Error>> {
    let seed = std::env::args().nth(1).map_or(Ok(0), |seed| seed.parse::<u32>())?.into();
    let sensors = sensors();
    println!("RMSE as a multiple of the UKF's on readings without spikes (runs lost)\n");
    print!("{:32}", "Manoeuvre");
    sensors.iter().for_each(|sensor| print!("{:>16}", sensor.name));
    let clean = MANOEUVRES.map(|(name, manoeuvre)| (name, manoeuvre, 0.0));
    for (name, manoeuvre, share) in clean.into_iter().chain([("none, 5 % spikes", STRAIGHT, 0.05)])
    {
        print!("\n{name:32}");
        for sensor in &sensors {
            let (plain, ends) = track((sensor, manoeuvre), &RobustUpdate::unweighted(), 0.0, seed)?;
            let typical = ends.iter().sum::<f64>() / ends.len() as f64;
            let (robust, ends) = track((sensor, manoeuvre), &RobustUpdate::default(), share, seed)?;
            let lost = ends.iter().filter(|&&error| error > LOST * typical).count();
            print!("{:>16}", format!("{:.2} ({lost})", robust / plain));
        }
    }
    println!("\n\nA random walk with Q = 100·R: {:.2}", cost_when_readings_are_sharp(seed)?);
    Ok(())
}
