//! Learning the dynamics, and measuring how far to trust them.
//!
//! A first fit to the screened readings is refined by one round of expectation-maximisation. A
//! second gains less than 1 % in accuracy, for a quarter more time.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatRef, Par};
use gsp_filters::loss::PowerTail;
use gsp_filters::ukf::SmoothedStep;
use gsp_filters::{Matrix, RobustUpdate};

use super::dynamics::{Dynamics, Moments};
use super::learn_screen::{Completed, Screened, rows_with_readings};
use super::screen::Character;
use super::smoothing::smooth;
use super::spectrum::Spectrum;
use crate::Error;
use crate::robust::{mean, median, quantile};

/// One stretch of this many rows in so many is held out, to test the intervals on.
const HELD_OUT_ROWS: usize = 12;
const HELD_OUT_EVERY: usize = 29;
/// A little over 95 %, since the sound readings that were wrongly flagged are not among those tested.
const HELD_SHARE: f64 = 0.955;
/// With fewer held-out readings, the model's own intervals count for more than the test.
const PRIOR_TESTS: f64 = 50.0;

/// The dynamics, and the number by which their standard deviations must be multiplied for 95 % of
/// the held-out readings to fall within the 95 % intervals.
pub(super) fn learn(screened: &Screened, spectrum: &Spectrum) -> Result<(Dynamics, f64), Error> {
    let Screened { screen, anomalies, faulty, examination, floors, .. } = screened;
    let believed = anomalies.without(faulty);
    let held_out = anomalies
        .map(|step, k, _| (step / HELD_OUT_ROWS + 11 * k + 1).is_multiple_of(HELD_OUT_EVERY));
    let hidden = faulty.map(|step, k, faulty| faulty || held_out[(step, k)]);
    let (shown, has_readings) = (anomalies.without(&hidden), rows_with_readings(anomalies));

    let noise = reading_noise(screened);
    let first = first_moments(&Completed::new(anomalies, &hidden, examination), &has_readings);
    let filter = Dynamics::fit(&first, noise.clone(), spectrum, floors)?
        .filter(&screen.covariance, learning_rule())?;
    let (mut moments, mut errors) = (Moments::new(anomalies.width()), Vec::new());
    smooth(filter, &shown, |step, smoothed, next| {
        if let Some(next) = next.filter(|_| has_readings[step] || has_readings[step + 1]) {
            add_pair(&mut moments, smoothed, next);
        }
        let variances = smoothed.estimate.factor().variances();
        errors.extend((0..noise.len()).filter(|&k| held_out[(step, k)]).map(|k| {
            let deviation = (variances[k] + noise[k]).sqrt() * examination.storminess[step];
            (believed[(step, k)] - smoothed.estimate.mean()[k]).abs() / deviation
        }));
    })?;
    let dynamics = Dynamics::fit(&moments, noise, spectrum, floors)?;
    let tests = errors.iter().filter(|error| !error.is_nan()).count() as f64;
    let measured = quantile(errors, HELD_SHARE).map_or(1.0, |error| error / 1.96);
    Ok((dynamics, (tests * measured + PRIOR_TESTS) / (tests + PRIOR_TESTS)))
}

/// What the screen has missed must not teach the model.
fn learning_rule() -> RobustUpdate {
    RobustUpdate::leave_one_out()
        .with_loss(PowerTail::new(5.0, 4.0).unwrap_or_default())
        .with_patience(0)
}

/// The part of each sensor's residuals that is gone by the next step. For a persistent signal in
/// white noise, the signal's share is `ρ₁² / ρ₂`.
fn reading_noise(screened: &Screened) -> Vec<f64> {
    let Screened { screen, anomalies, faulty, examination, floors, .. } = screened;
    let scores = screen.scores(anomalies, examination).without(faulty);
    let moment = |lag: usize| {
        let later = scores.cells().iter().skip(lag * scores.width());
        mean(scores.cells().iter().zip(later).map(|(a, b)| a * b)).unwrap_or(0.0)
    };
    let [first, second] = [1, 2].map(|lag| (moment(lag) / moment(0).max(1e-9)).clamp(0.01, 0.999));
    let share_of_change = ((1.0 - first * first / second) / (1.0 - first)).clamp(0.1, 0.8);
    let noise = |(k, sensor): (usize, &Character)| {
        let deviation = median(examination.deviations.column(k)).unwrap_or(0.0) * sensor.spread;
        (share_of_change * (1.0 - sensor.habit.persistence) * deviation * deviation).max(floors[k])
    };
    screen.sensors.iter().enumerate().map(noise).collect()
}

fn first_moments(completed: &Completed, has_readings: &[bool]) -> Moments {
    let Completed { anomalies, uncertainty } = completed;
    let pairs: Vec<usize> = (1..anomalies.steps())
        .filter(|&step| has_readings[step - 1] && has_readings[step])
        .collect();
    let [before, after] = [1, 0].map(|back| {
        Mat::from_fn(anomalies.width(), pairs.len(), |k, pair| anomalies[(pairs[pair] - back, k)])
    });
    if pairs.len() < 2 {
        // No two rows follow each other, so nothing is known to persist.
        let all = anomalies.view() * anomalies.view().transpose() + uncertainty;
        let pairs = has_readings.iter().filter(|&&has| has).count() as f64;
        return Moments {
            pairs,
            before: all.clone(),
            after: all,
            ..Moments::new(anomalies.width())
        };
    }
    Moments {
        pairs: pairs.len() as f64,
        before: &before * before.transpose() + uncertainty,
        across: &after * before.transpose(),
        after: &after * after.transpose() + uncertainty,
    }
}

fn add_pair(moments: &mut Moments, earlier: &SmoothedStep, later: &SmoothedStep) {
    fn view(matrix: &Matrix) -> MatRef<'_, f64> {
        MatRef::from_column_major_slice(
            matrix.as_slice(),
            matrix.row_count(),
            matrix.column_count(),
        )
    }
    let size = earlier.estimate.size();
    let [before, after] =
        [earlier, later].map(|step| MatRef::from_column_major_slice(step.estimate.mean(), size, 1));
    let [root_before, root_after] =
        [earlier, later].map(|step| view(step.estimate.factor().as_matrix()));
    let carried = view(&earlier.gain) * root_after;
    let add = |sum: &mut Mat<f64>, pairs: [(MatRef<'_, f64>, MatRef<'_, f64>); 2]| {
        pairs.into_iter().for_each(|(left, right)| {
            matmul(sum.as_mut(), Accum::Add, left, right.transpose(), 1.0, Par::Seq)
        });
    };
    add(&mut moments.before, [(before, before), (root_before, root_before)]);
    add(&mut moments.across, [(after, before), (root_after, carried.as_ref())]);
    add(&mut moments.after, [(after, after), (root_after, root_after)]);
    moments.pairs += 1.0;
}
