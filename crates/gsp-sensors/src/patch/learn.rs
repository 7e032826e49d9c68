//! Learning a patch. The dynamics and the detector take turns, each without the faults found so far.

use gsp_filters::Graph;

use super::answer::{departures, deviation};
use super::parts::{Patch, Rows, Transformed, faulty, has_converged};
use crate::Error;
use crate::detection::{Detector, Judgement, Residual};
use crate::dynamics::{Autoregression, Completed, Correlations, Transform, fit, smooth};
use crate::grid::Grid;
use crate::screening::Profile;
use crate::statistics::{quantile, range_of, winsorised_mean_abs};
use crate::tuning::{COMPANIONS, ORDER, PARENTS, ROUNDS};

/// To calibrate the intervals, each sensor's rows are cut into blocks of `HELD_OUT_ROWS`, and one
/// block in `HELD_OUT_EVERY` is held out.
const HELD_OUT_ROWS: usize = 12;
const HELD_OUT_EVERY: usize = 13;
/// The calibration is shrunk toward 1, as if by this many held-out readings.
const PRIOR_TESTS: f64 = 30.0;

impl Patch {
    /// Learns from the whole network's graph, profiles and rows. Also returns the range of each
    /// sensor's sound readings.
    pub fn learn(
        (sensors, core_size): (Vec<usize>, usize),
        graph: &Graph,
        profiles: &[Profile],
        rows: Rows,
    ) -> Result<(Self, Vec<[f64; 2]>), Error> {
        let (graph, readings) = (graph.subgraph(&sensors)?, rows.readings.select(&sensors));
        let transforms =
            (0..sensors.len()).map(|k| Transform::robust(readings.column(k))).collect();
        let mut patch = Self { sensors, core_size, transforms, ..Self::default() };
        let transformed = patch.transformed(rows);
        patch.start_detector(
            &transformed,
            profiles,
            &Correlations::new(&transformed.values, &graph)?,
        );
        let mut masked = patch.univariate_faults(&transformed, rows.magnification);

        patch.transforms = Transform::refined(&patch.transforms, &readings.without(&masked));
        let transformed = patch.transformed(rows);
        let correlations = Correlations::new(&transformed.values.without(&masked), &graph)?;
        patch.start_detector(&transformed, profiles, &correlations);
        // Rounding has a standard deviation of 1/√12 = 0.29 times the resolution.
        let floors: Vec<f64> = patch
            .detector
            .residuals
            .iter()
            .map(|residual| 0.29 * residual.resolution + 1e-4)
            .collect();
        masked = patch.faults_against_companions(
            &transformed,
            &masked,
            &correlations,
            rows.magnification,
        )?;
        let mut believed = transformed.values.without(&masked);
        let mut completed =
            Completed { values: believed.interpolated(), variances: Grid::filled(0, 1, 0.0) };
        for round in 1..=ROUNDS {
            patch.equations = fit(
                &believed,
                &completed.values,
                rows.terms,
                &correlations,
                &floors,
                &patch.equations,
            )?;
            let model = Autoregression::new(&patch.equations);
            if round == 1 {
                completed = smooth(&model, &believed, rows.terms)?;
            }
            let means =
                model.means(&completed.values, rows.terms, 0, &mut vec![None; floors.len()]);
            let mut detector = patch.detector.clone();
            let is_last =
                |judgements: &_| round == ROUNDS || round > 1 && has_converged(&masked, judgements);
            let (judgements, is_last) = patch.compare(
                &model,
                (&transformed, &masked),
                (&completed, &means),
                |comparison| detector.learn(comparison, rows.magnification, is_last),
            )?;
            (patch.detector, masked) = (detector, faulty(&judgements));
            believed = transformed.values.without(&masked);
            if is_last {
                patch.interval_factor =
                    interval_factor(&model, &believed, rows.terms, &judgements)?;
                break;
            }
            completed = smooth(&model, &believed, rows.terms)?;
        }
        let departures = departures(&believed);
        // A normal distribution's standard deviation is 1.25 times its mean absolute value.
        let usual = |k: usize| {
            1.25 * winsorised_mean_abs(departures.column(k), 0.1).unwrap_or(1.0) + floors[k]
        };
        patch.departures = (0..floors.len()).map(usual).collect();
        let sound = readings.without(&masked);
        let range =
            |k: usize| range_of(sound.column(k)).unwrap_or(profiles[patch.sensors[k]].range);
        let ranges = (0..core_size).map(range).collect();
        Ok((patch, ranges))
    }

    fn start_detector(
        &mut self,
        transformed: &Transformed,
        profiles: &[Profile],
        correlations: &Correlations,
    ) {
        let residual = |k: usize| {
            let companions = correlations.ranking(k).into_iter().take(COMPANIONS).collect();
            let resolution =
                (profiles[self.sensors[k]].resolution / self.transforms[k].spread).min(2.0);
            Residual::first(
                &transformed.values.column(k).collect::<Vec<_>>(),
                resolution,
                companions,
            )
        };
        self.detector = Detector::first((0..self.sensors.len()).map(residual).collect());
    }
}

/// The number by which standard deviations must be multiplied for 95 % of the readings to fall
/// within their 95 % intervals, when they are taken out in stretches.
fn interval_factor(
    model: &Autoregression,
    believed: &Grid,
    terms: &Grid,
    judgements: &Grid<Judgement>,
) -> Result<f64, Error> {
    let held_out = believed
        .map(|step, k, _| (step / HELD_OUT_ROWS + 5 * k + 1).is_multiple_of(HELD_OUT_EVERY));
    let Completed { values, variances } = smooth(model, &believed.without(&held_out), terms)?;
    let errors = believed.map(|step, k, value| {
        let cell = (step, k);
        let error = (value - values[cell]).abs() / deviation(variances[cell], judgements[cell]);
        if held_out[cell] { error } else { f64::NAN }
    });
    let tests = errors.cells().iter().filter(|error| !error.is_nan()).count() as f64;
    let measured = quantile(errors.cells().iter().copied(), 0.95).map_or(1.0, |error| error / 1.96);
    // The equations were fitted to the held-out readings too, so their errors are too small. The
    // correction is about 1 + coefficients/rows.
    let optimism =
        1.0 + (3 * ORDER + 2 * believed.width().min(PARENTS)) as f64 / believed.steps() as f64;
    Ok((optimism * (tests * measured + PRIOR_TESTS) / (tests + PRIOR_TESTS)).min(1e3))
}
