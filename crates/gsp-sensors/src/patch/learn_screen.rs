//! Learning what sound readings look like from readings that are not all sound.

use faer::Mat;
use gsp_filters::Graph;

use super::rest::resting_rows;
use super::scaling::Scaling;
use super::screen::{Character, Examination, Screen, lone_jumps};
use super::slow;
use super::spectrum::Spectrum;
use super::square::Symmetric;
use crate::Error;
use crate::grid::Grid;
use crate::robust::{densest_half, median, resolution, sorted};

const ROUNDS: usize = 5;
/// By this round the gross faults are known, and the scaling is measured again without them.
const RESCALING_ROUND: usize = 2;
/// At the start, a reading this many standard deviations from its neighbours' median is a fault.
const FIRST_LIMIT: f64 = 4.0;
/// The first guess errs toward slow faults: later rounds can clear one, but not find one that the
/// fit has absorbed.
const FIRST_MAGNIFICATION: f64 = 1.5;
/// Successive rows are alike, so it takes this many to make an independent one.
const ROWS_ALIKE: f64 = 2.0;
/// No anomaly is known better than to this variance.
const LEAST_VARIANCE: f64 = 1e-8;

/// A screen, and the readings as it sees them.
pub(super) struct Screened {
    pub scaling: Scaling,
    pub screen: Screen,
    pub anomalies: Grid,
    pub faulty: Grid<bool>,
    pub examination: Examination,
    /// The least variance of each sensor's anomalies.
    pub floors: Vec<f64>,
}

/// Anomalies with a guess in place of each gap and fault.
pub(super) struct Completed {
    pub anomalies: Grid,
    /// The summed covariance of the guesses.
    pub uncertainty: Mat<f64>,
}

impl Completed {
    fn of(anomalies: Grid) -> Self {
        Self { uncertainty: Mat::zeros(anomalies.width(), anomalies.width()), anomalies }
    }

    pub fn new(anomalies: &Grid, hidden: &Grid<bool>, examination: &Examination) -> Self {
        let mut uncertainty = examination.gap_covariance.clone();
        let anomalies = anomalies.map(|step, k, anomaly| {
            if hidden[(step, k)] && !anomaly.is_nan() {
                uncertainty[(k, k)] += examination.deviations[(step, k)].powi(2);
            }
            if hidden[(step, k)] || anomaly.is_nan() {
                examination.predictions[(step, k)]
            } else {
                anomaly
            }
        });
        Self { anomalies, uncertainty }
    }
}

/// Takes turns to fit the screen to the readings that are believed, and to judge them by it.
pub(super) fn learn(
    readings: &Grid,
    terms: &Grid,
    graph: &Graph,
    spectrum: &Spectrum,
    magnification: f64,
) -> Result<Screened, Error> {
    let has_readings = rows_with_readings(readings);
    let rows = has_readings.iter().filter(|&&has| has).count() as f64;
    let is_resting = resting_rows(readings);
    let resolutions: Vec<f64> =
        (0..readings.width()).map(|k| resolution(&sorted(readings.column(k)))).collect();
    let mut scaling = Scaling::robust(readings, terms.width());
    let (mut faulty, mut completed) = first_guess(&scaling.anomalies(readings, terms), graph);
    let mut sensors = vec![Character::default(); readings.width()];
    let mut round = 0;
    loop {
        scaling.fit_baselines(&mut completed.anomalies, terms, &has_readings)?;
        let floors: Vec<f64> = scaling
            .rounding_variances(&resolutions)
            .iter()
            .map(|floor| floor.max(LEAST_VARIANCE))
            .collect();
        let counted = completed
            .anomalies
            .map(|step, _, anomaly| if has_readings[step] { anomaly } else { 0.0 });
        let covariance =
            (counted.view() * counted.view().transpose() + &completed.uncertainty) / rows;
        let covariance = Symmetric::new(&spectrum.shrink(&covariance, rows / ROWS_ALIKE, &floors));

        let mut screen = Screen { covariance, sensors };
        let anomalies = scaling.anomalies(readings, terms);
        let examination = screen.examiner()?.examine(&screen, &anomalies, &faulty);
        let untypical = faulty.map(|step, _, faulty| faulty || is_resting[step]);
        screen.calibrate(&anomalies, &examination, &untypical, &floors);
        // Learning without the tails of sound readings would make the model too sure.
        faulty = screen.find_faults(&anomalies, &examination, &scaling, magnification.min(1.0));
        round += 1;
        if round == ROUNDS {
            return Ok(Screened { scaling, screen, anomalies, faulty, examination, floors });
        }
        completed = Completed::new(&anomalies, &faulty, &examination);
        sensors = screen.sensors;
        if round == RESCALING_ROUND {
            let as_readings = |anomalies: &Grid| {
                anomalies
                    .map(|step, k, anomaly| scaling.reading(k, terms.row(step), anomaly, 0.0).0)
            };
            let (believed, predictions, filled) = (
                readings.without(&faulty),
                as_readings(&examination.predictions),
                as_readings(&completed.anomalies),
            );
            scaling = Scaling::refined(&believed, terms.width());
            scaling.fit_bend(&believed, &predictions);
            completed = Completed::of(scaling.anomalies(&filled, terms));
        }
    }
}

pub(super) fn rows_with_readings(readings: &Grid) -> Vec<bool> {
    (0..readings.steps())
        .map(|step| readings.row(step).iter().any(|reading| !reading.is_nan()))
        .collect()
}

/// Judges each reading by the median of its neighbours.
fn first_guess(anomalies: &Grid, graph: &Graph) -> (Grid<bool>, Completed) {
    let jumps = lone_jumps(anomalies);
    let calm = anomalies.without(&jumps);
    let around = anomalies.map(|step, k, _| {
        let values: Vec<f64> = graph
            .neighbours(k)
            .map(|(j, _)| calm[(step, j)])
            .filter(|value| !value.is_nan())
            .collect();
        // Of fewer than three, the median is as wild as the wildest.
        let limit = if values.len() < 3 { FIRST_LIMIT } else { f64::INFINITY };
        median(values).unwrap_or(0.0).clamp(-limit, limit)
    });
    let residuals = anomalies.map(|step, k, anomaly| anomaly - around[(step, k)]);
    let ranges: Vec<(f64, f64)> = (0..anomalies.width())
        .map(|k| densest_half(residuals.column(k)).unwrap_or_default())
        .collect();
    let mut faulty = residuals.map(|step, k, residual| {
        let (centre, spread) = ranges[k];
        let limit = if jumps[(step, k)] { 0.5 * FIRST_LIMIT } else { FIRST_LIMIT };
        (residual - centre).abs() > limit * spread.max(1e-3)
    });
    let slow = slow::levels_and_limits(&residuals);
    slow::mark(
        &residuals.map(|_, k, residual| FIRST_MAGNIFICATION * (residual - slow[k].0) / slow[k].1),
        &mut faulty,
    );
    let filled = anomalies.map(|step, k, anomaly| {
        if faulty[(step, k)] || anomaly.is_nan() {
            around[(step, k)] + ranges[k].0
        } else {
            anomaly
        }
    });
    (faulty, Completed::of(filled))
}
