//! One round of expectation-maximisation for the detector.

use super::detector::{Detector, Judgement, Series, Surroundings};
use super::likelihoods::rounding_variance;
use super::residual::Residual;
use super::steps::{Comparison, Step};
use super::stretches::Rates;
use super::volatility::{Features, Sample, Volatility};
use crate::Error;
use crate::grid::Grid;
use crate::statistics::{deviation, winsorised_mean_abs};

/// The volatility is fitted to about this many innovations.
const MOST_SAMPLES: usize = 5000;

impl Default for Detector {
    fn default() -> Self {
        Self::first(Vec::new())
    }
}

impl Detector {
    pub fn first(residuals: Vec<Residual>) -> Self {
        Self {
            residuals,
            two_sided: Volatility::PRIOR,
            one_sided: Volatility::PRIOR,
            rates: Rates::PRIOR,
        }
    }

    /// Fits the residuals and the volatility to the unmasked readings, judges all readings, and
    /// updates the rates. Also says whether this was the last round, which `is_last` decides from
    /// the judgements. Only the last round fits the one-sided volatility.
    pub fn learn(
        &mut self,
        comparison: &Comparison,
        magnification: f64,
        is_last: impl FnOnce(&Grid<Judgement>) -> bool,
    ) -> Result<(Grid<Judgement>, bool), Error> {
        for (k, residual) in self.residuals.iter_mut().enumerate() {
            let believed = |row: usize| {
                let cell = (row, k);
                if comparison.masked[cell] {
                    f64::NAN
                } else {
                    comparison.values[cell] - comparison.means[cell]
                }
            };
            residual
                .fit_persistence(&(0..comparison.values.steps()).map(believed).collect::<Vec<_>>());
        }
        let steps = self.steps(comparison);
        self.residuals
            .iter_mut()
            .zip(&steps)
            .for_each(|(residual, steps)| measure_scales(residual, steps));
        let series = Series::new(steps, &self.residuals, f64::INFINITY);
        self.two_sided
            .refine(&samples(&series, &self.residuals, |around, row| around.two_sided(row)))?;

        let (judgements, counts) = self.judge_series(&series, magnification);
        let sensors = self.residuals.iter_mut().zip(counts);
        sensors.for_each(|(residual, counts)| {
            residual.count_switches(counts.switches, counts.readings)
        });
        let is_last = is_last(&judgements);
        if is_last {
            self.one_sided = self.two_sided;
            self.one_sided
                .refine(&samples(&series, &self.residuals, |around, row| around.one_sided(row)))?;
        }
        Ok((judgements, is_last))
    }
}

fn measure_scales(residual: &mut Residual, steps: &[Step]) {
    let believed = || steps.iter().filter(|step| step.is_believed());
    let usual = |size: Option<f64>, before: f64| {
        size.map_or(before, |size| size + 0.3 * residual.resolution + 1e-6)
    };
    let scale =
        winsorised_mean_abs(believed().map(|step| step.differenced_innovation(residual)), 0.03);
    let change = winsorised_mean_abs(believed().map(|step| step.change / step.elapsed.sqrt()), 0.1);
    residual.deviation = usual(deviation(believed().map(|step| step.residual)), residual.deviation)
        .max(residual.scale);
    (residual.scale, residual.change) =
        (usual(scale, residual.scale), usual(change, residual.change));
}

fn samples(
    series: &Series,
    residuals: &[Residual],
    features: impl Fn(&Surroundings, usize) -> Features,
) -> Vec<Sample> {
    let cells: usize = series.steps.iter().map(Vec::len).sum();
    let share = MOST_SAMPLES as f64 / cells as f64;
    let mut samples = Vec::new();
    for (k, (residual, steps)) in residuals.iter().zip(&series.steps).enumerate() {
        let surroundings = series.surroundings(k, residual);
        // A low-discrepancy sequence, since a fixed stride could alias with the daily cycle.
        let is_drawn =
            |row: usize| (0.618_033_988_75 * (k * steps.len() + row) as f64).fract() < share;
        let drawn = steps
            .iter()
            .enumerate()
            .filter(|(row, step)| step.is_believed() && !step.is_repeat() && is_drawn(*row));
        samples.extend(drawn.map(|(row, step)| Sample {
            features: features(&surroundings, row),
            innovation: step.innovation(residual) / residual.scale,
            floor: (rounding_variance(step, residual) + step.mean_variance)
                / residual.scale.powi(2),
        }));
    }
    samples
}
