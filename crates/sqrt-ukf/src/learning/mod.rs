//! Learning `Q` and `R` from a series, by expectation-maximisation (EM).

mod moments;
mod parameters;

use crate::algebra::dot;
use crate::conditioning::Conditioning;
use crate::error::{Error, ErrorKind, check_option};
use crate::linearisation::Evaluation;
use crate::update::UpdateRule;
use crate::{Context, Filter, StopReason, System};
use moments::Moments;
use parameters::Parameters;

/// An extrapolation may lose this much log-likelihood, since the rounds after it make that good.
const ALLOWED_LOSS: f64 = 1.0;
/// The longest extrapolation grows by this factor when it succeeds, and shrinks by it when not.
const GROWTH: f64 = 4.0;
/// The rounding error of a long series' log-likelihood, as a share of it.
const ROUNDING: f64 = 1e-13;

/// What is learned of a noise.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum NoiseShape {
    /// Nothing: it stays as it is.
    Fixed,
    /// One multiplier of the given covariance. From a single variance this learns a single
    /// variance, and from [`Kinematics`](crate::Kinematics) the spectral density.
    Scalar,
    /// A variance for each component.
    Diagonal,
    /// The whole matrix.
    Full,
}

/// Finds the `Q` and `R` under which a series is most likely.
///
/// The filter that it is given supplies the models, the first estimate, the rule and the noises to
/// start from. Gaps are NaN, as ever. Under a robust rule a reading counts as far as its weight says,
/// so outliers do not inflate `R`. A variance that starts at zero stays there. The maximum is a
/// local one, and for a nonlinear model it is that of the linearised model.
///
/// ```
/// use sqrt_ukf::{Estimate, Model, NoiseLearning, NoiseShape, System, Ukf};
///
/// let constant = System::new(Model::identity(1), 0.0, Model::identity(1), 1.0)?;
/// let filter = Ukf::new(constant, Estimate::new([0.0], 1e9)?)?;
/// let learning = NoiseLearning::new(NoiseShape::Fixed, NoiseShape::Scalar);
/// let learned = learning.fit(&filter, [[8.0], [f64::NAN], [10.0], [12.0]])?;
/// assert!((learned.system.measurement_noise().variances()[0] - 4.0).abs() < 1e-3);
/// # Ok::<(), sqrt_ukf::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct NoiseLearning {
    shapes: [NoiseShape; 2],
    max_iterations: usize,
    tolerance: f64,
}

/// The result of [`NoiseLearning`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct LearnedNoise {
    /// The filter's system, with the learned noises.
    pub system: System,
    /// The series' log-likelihood under them. Updates that weighted a reading down add their
    /// [robust](crate::UpdateReport::robust_log_likelihood) one.
    pub log_likelihood: f64,
    /// How many times the series was filtered and smoothed.
    pub iterations: usize,
    /// [`Converged`](StopReason::Converged) or [`IterationLimit`](StopReason::IterationLimit).
    pub stop_reason: StopReason,
}

/// One `predict_by` and one `update`.
struct Sample<'a> {
    duration: f64,
    control: &'a [f64],
    measurement: &'a [f64],
}

/// The log-likelihood of some parameters, and those that one step of EM makes of them.
struct Round {
    log_likelihood: f64,
    next: Vec<f64>,
}

impl NoiseLearning {
    /// Learns this much of `Q`, and this much of `R`.
    pub fn new(process: NoiseShape, measurement: NoiseShape) -> Self {
        Self { shapes: [process, measurement], max_iterations: 1000, tolerance: 1e-9 }
    }

    /// Caps the passes over the series. The default is 1,000.
    pub fn with_max_iterations(self, count: usize) -> Result<Self, Error> {
        check_option("the largest number of iterations", count as f64, count > 0, "positive")?;
        Ok(Self { max_iterations: count, ..self })
    }

    /// Sets the change of the log-likelihood at which the passes stop. The default is 10⁻⁹.
    pub fn with_tolerance(self, tolerance: f64) -> Result<Self, Error> {
        check_option("the tolerance", tolerance, tolerance > 0.0, "positive and finite")?;
        Ok(Self { tolerance, ..self })
    }

    /// Learns from the series that [`Filter::run`] would take. The filter does not change.
    pub fn fit<R: UpdateRule + Clone>(
        &self,
        filter: &Filter<R>,
        measurements: impl IntoIterator<Item = impl AsRef<[f64]>>,
    ) -> Result<LearnedNoise, Error> {
        self.fit_by(filter, measurements.into_iter().map(|measurement| (1.0, [], measurement)))
    }

    /// Like [`fit`](Self::fit), from the length, the control and the measurement of each step.
    pub fn fit_by<R: UpdateRule + Clone>(
        &self,
        filter: &Filter<R>,
        steps: impl IntoIterator<Item = (f64, impl AsRef<[f64]>, impl AsRef<[f64]>)>,
    ) -> Result<LearnedNoise, Error> {
        let steps = Vec::from_iter(steps);
        let series = Vec::from_iter(steps.iter().map(|(duration, control, measurement)| Sample {
            duration: *duration,
            control: control.as_ref(),
            measurement: measurement.as_ref(),
        }));
        if !series.iter().flat_map(|sample| sample.measurement).any(|value| value.is_finite()) {
            let reason = "the series has no readings to learn the noise from";
            return Err(ErrorKind::Unsupported { reason }.into());
        }
        let parameters = Parameters::new(&filter.system, self.shapes)?;
        self.iterate(&parameters, &|values| improve(filter, &parameters, values, &series))
    }

    /// EM alone takes thousands of steps where the likelihood is flat. So every two steps are
    /// extrapolated, by the SQUAREM method of Varadhan and Roland.
    fn iterate(
        &self,
        parameters: &Parameters,
        improve: &dyn Fn(&[f64]) -> Result<Round, Error>,
    ) -> Result<LearnedNoise, Error> {
        let mut values = parameters.start();
        let (mut round, mut iterations, mut longest) = (improve(&values)?, 1, GROWTH);
        // One small change may be the chance of a short leap, so it takes two in a row.
        let mut small_changes = 0;
        while iterations < self.max_iterations && small_changes < 2 {
            let (before, first) = (round.log_likelihood, round.next);
            round = improve(&first)?;
            iterations += 1;
            let (leap, length) = extrapolate([&values, &first, &round.next], longest);
            values = first;
            if iterations + 2 > self.max_iterations {
                continue;
            }
            // The leap is judged after a plain step, which takes out its quickly decaying errors.
            iterations += 2;
            let landing = improve(&leap).and_then(|leap| Ok((improve(&leap.next)?, leap.next)));
            match landing {
                Ok(landing) if landing.0.log_likelihood > round.log_likelihood - ALLOWED_LOSS => {
                    (round, values) = landing;
                    let least_change = self.tolerance.max(ROUNDING * before.abs());
                    let has_settled = (round.log_likelihood - before).abs() <= least_change;
                    small_changes = if has_settled { small_changes + 1 } else { 0 };
                    if length == longest {
                        (longest, small_changes) = (longest * GROWTH, 0);
                    }
                }
                _ => longest = (length / GROWTH).max(1.0),
            }
        }
        let stop_reason =
            if small_changes < 2 { StopReason::IterationLimit } else { StopReason::Converged };
        let (system, log_likelihood) = (parameters.system(&values)?, round.log_likelihood);
        Ok(LearnedNoise { system, log_likelihood, iterations, stop_reason })
    }
}

/// Where three iterates would end if their steps kept shrinking at the same rate, and how many
/// steps' worth that is, up to `longest`.
fn extrapolate([start, first, second]: [&[f64]; 3], longest: f64) -> (Vec<f64>, f64) {
    let step = Vec::from_iter(first.iter().zip(start).map(|(first, start)| first - start));
    let bend = Vec::from_iter((0..step.len()).map(|k| second[k] - first[k] - step[k]));
    let length = (dot(&step, &step) / dot(&bend, &bend)).sqrt().max(1.0).min(longest);
    let leap = (0..step.len()).map(|k| start[k] + length * (2.0 * step[k] + length * bend[k]));
    (leap.collect(), length)
}

/// One step of EM.
fn improve<R: UpdateRule + Clone>(
    filter: &Filter<R>,
    parameters: &Parameters,
    values: &[f64],
    series: &[Sample<'_>],
) -> Result<Round, Error> {
    let (mut filter, first_step) = (filter.clone(), filter.step + 1);
    filter.system = parameters.system(values)?;
    filter.start_recording();
    let (mut log_likelihood, mut added_variances) = (0.0, Vec::new());
    for sample in series {
        filter.predict_by(sample.duration, sample.control)?;
        let report = filter.update(sample.measurement)?;
        let is_doubted = |k: usize| report.weights()[k] < 1.0 && !sample.measurement[k].is_nan();
        log_likelihood += match (0..sample.measurement.len()).any(is_doubted) {
            true => report.robust_log_likelihood(),
            false => report.log_likelihood(),
        };
        let readings = report.weights().iter().zip(report.innovation_deviations());
        added_variances.extend(readings.map(|(&weight, deviation)| match weight > 0.0 {
            true => deviation * deviation * (weight.recip() - 1.0).max(0.0),
            false => f64::INFINITY,
        }));
    }

    let System { transition, measurement } = &filter.system;
    let (mut of_process, mut of_readings) = (Moments::new(transition), Moments::new(measurement));
    let (mut sensed, size) = (Conditioning::empty(), measurement.model.size());
    filter.walk_back(&mut |_| (), &mut |at, predicted, smoothed| {
        if parameters.learns_process() {
            let spread = smoothed.factor.lower.as_slice();
            of_process.add(at, predicted, &predicted.innovation_factor, spread)?;
        }
        if parameters.learns_measurement() {
            let index = at.context.step - first_step;
            let at = Evaluation { stage: measurement, context: Context::plain(at.context.step) };
            sensed.prepare(&at, smoothed, series[index].measurement)?;
            sensed.add_linearisation_error()?;
            sensed.add_variances(&added_variances[index * size..][..size])?;
            of_readings.add(&at, &sensed, &sensed.noise, sensed.linearisation.slope())?;
        }
        Ok(())
    })?;
    let next = parameters.maximise(&filter.system, [of_process.mean(), of_readings.mean()])?;
    Ok(Round { log_likelihood, next })
}
