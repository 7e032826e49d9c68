//! Follows a simulated target by range and bearing, through an outage of the range.

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;
use sqrt_ukf::consistency::Band;
use sqrt_ukf::{Error, Estimate, FilteredStep, Model, System, Ukf};

const STEPS: usize = 120;
const OUTAGE: std::ops::Range<usize> = 50..70;
/// Standard deviations: of east, north and their speeds; of range and bearing.
const PROCESS_NOISE: [f64; 4] = [0.05, 0.05, 0.1, 0.1];
const RADAR_NOISE: [f64; 2] = [2.0, 0.005];

fn main() -> Result<(), Error> {
    let system = radar_system()?;
    let (track, readings) = simulate(&system)?;

    let start = Estimate::new([1000.0, 0.0, 0.0, 0.0], [2500.0, 2500.0, 100.0, 100.0])?;
    let mut filter = Ukf::new(system, start)?;
    filter.start_recording();
    let filtered = filter.run(&readings)?;
    let smoothed = filter.smooth()?;

    let filter_error = position_error(filtered.iter().map(|step| &step.estimate), &track);
    // The smoother's first entry is step 0, which comes before the first reading.
    let smoother_error = position_error(smoothed[1..].iter().map(|step| &step.estimate), &track);
    println!("Position error: {filter_error:.1} m filtered, {smoother_error:.1} m smoothed");
    print_consistency(&filtered)?;

    for forecast in filter.forecast(3)? {
        let (mean, spread) = (forecast.state.mean(), forecast.state.standard_deviations());
        println!("Step {}: at {:.0?} ± {:.1?} m", forecast.step, &mean[..2], &spread[..2]);
    }
    Ok(())
}

fn radar_system() -> Result<System, Error> {
    let motion = Model::linear([
        [1.0, 0.0, 1.0, 0.0],
        [0.0, 1.0, 0.0, 1.0],
        [0.0, 0.0, 1.0, 0.0],
        [0.0, 0.0, 0.0, 1.0],
    ]);
    let radar = Model::new(2, |_step, state, reading| {
        reading[0] = state[0].hypot(state[1]);
        reading[1] = state[1].atan2(state[0]);
    });
    let variance = |deviation: f64| deviation * deviation;
    System::new(motion, PROCESS_NOISE.map(variance), radar, RADAR_NOISE.map(variance))
}

type Series = Vec<Vec<f64>>;

/// The true states and the readings, from step 1 on.
fn simulate(system: &System) -> Result<(Series, Series), Error> {
    let mut random = Pcg64::seed_from_u64(1);
    let mut noisy = |values: Vec<f64>, deviations: &[f64]| -> Vec<f64> {
        let draws =
            deviations.iter().map(|deviation| deviation * random.sample::<f64, _>(StandardNormal));
        values.iter().zip(draws).map(|(value, noise)| value + noise).collect()
    };
    let mut state = vec![1030.0, -40.0, -3.0, 8.0];
    let (mut track, mut readings) = (Vec::new(), Vec::new());
    for step in 1..=STEPS {
        state = noisy(system.transition().evaluate(step, &state)?, &PROCESS_NOISE);
        let mut reading = noisy(system.measurement().evaluate(step, &state)?, &RADAR_NOISE);
        if OUTAGE.contains(&step) {
            reading[0] = f64::NAN;
        }
        track.push(state.clone());
        readings.push(reading);
    }
    Ok((track, readings))
}

/// The root mean square distance from the true positions.
fn position_error<'a>(estimates: impl Iterator<Item = &'a Estimate>, track: &Series) -> f64 {
    let means = estimates.map(Estimate::mean).zip(track);
    let squares = means.map(|(mean, truth)| (mean[0] - truth[0]).hypot(mean[1] - truth[1]).powi(2));
    (squares.sum::<f64>() / track.len() as f64).sqrt()
}

fn print_consistency(steps: &[FilteredStep]) -> Result<(), Error> {
    let nis: f64 = steps.iter().map(|step| step.report.nis()).sum();
    let band = Band::new(steps.iter().map(|step| step.report.degrees_of_freedom()).sum(), 0.95)?;
    println!("Total NIS: {nis:.0}; a right model gives {:.0} to {:.0}", band.lower(), band.upper());
    Ok(())
}
