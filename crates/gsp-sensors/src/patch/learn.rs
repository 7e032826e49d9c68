//! Learning a patch. The dynamics and the detector take turns, each without the faults found so far.

use gsp_filters::Graph;

use super::answer::{departures, deviation};
use super::parts::{Own, Patch, Rows, faulty, has_settled};
use crate::Error;
use crate::detection::{Detector, Judgement, Residual};
use crate::dynamics::{Autoregression, Completed, Likeness, Transform, fit, smooth};
use crate::grid::Grid;
use crate::screening::Profile;
use crate::statistics::{quantile, range_of, winsorised_size};
use crate::tuning::{COMPANIONS, ORDER, PARENTS, ROUNDS};

/// One stretch of this many rows in so many is held out, to test the intervals on.
const HELD_OUT_ROWS: usize = 12;
const HELD_OUT_EVERY: usize = 13;
/// With fewer held-out readings, the model's own intervals count for more than the test.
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
        let own = patch.own(rows);
        patch.start_detector(&own, profiles, &Likeness::new(&own.values, &graph)?);
        let mut hidden = patch.look_alone(&own, rows.magnification);

        patch.transforms = Transform::refined(&patch.transforms, &readings.without(&hidden));
        let own = patch.own(rows);
        let likeness = Likeness::new(&own.values.without(&hidden), &graph)?;
        patch.start_detector(&own, profiles, &likeness);
        // Rounding has a standard deviation of 0.29 steps of the last digit.
        let floors: Vec<f64> =
            patch.detector.residuals.iter().map(|residual| 0.29 * residual.digit + 1e-4).collect();
        hidden = patch.look_beside_companions(&own, &hidden, &likeness, rows.magnification)?;
        let mut believed = own.values.without(&hidden);
        let mut completed =
            Completed { values: believed.interpolated(), variances: Grid::filled(0, 1, 0.0) };
        for round in 1..=ROUNDS {
            patch.equations = fit(
                &believed,
                &completed.values,
                rows.terms,
                &likeness,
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
                |judgements: &_| round == ROUNDS || round > 1 && has_settled(&hidden, judgements);
            let (judgements, is_last) =
                patch.compare(&model, (&own, &hidden), (&completed, &means), |comparison| {
                    detector.learn(comparison, rows.magnification, is_last)
                })?;
            (patch.detector, hidden) = (detector, faulty(&judgements));
            believed = own.values.without(&hidden);
            if is_last {
                patch.interval_factor =
                    interval_factor(&model, &believed, rows.terms, &judgements)?;
                break;
            }
            completed = smooth(&model, &believed, rows.terms)?;
        }
        let departures = departures(&believed);
        let usual =
            |k: usize| 1.25 * winsorised_size(departures.column(k), 0.1).unwrap_or(1.0) + floors[k];
        patch.departures = (0..floors.len()).map(usual).collect();
        let sound = readings.without(&hidden);
        let range =
            |k: usize| range_of(sound.column(k)).unwrap_or(profiles[patch.sensors[k]].range);
        let ranges = (0..core_size).map(range).collect();
        Ok((patch, ranges))
    }

    fn start_detector(&mut self, own: &Own, profiles: &[Profile], likeness: &Likeness) {
        let residual = |k: usize| {
            let companions = likeness.ranking(k).into_iter().take(COMPANIONS).collect();
            let digit = (profiles[self.sensors[k]].digit / self.transforms[k].spread).min(2.0);
            Residual::first(&own.values.column(k).collect::<Vec<_>>(), digit, companions)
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
    // The equations were fitted to these readings too, which flatters them in a short table.
    let optimism =
        1.0 + (3 * ORDER + 2 * believed.width().min(PARENTS)) as f64 / believed.steps() as f64;
    Ok((optimism * (tests * measured + PRIOR_TESTS) / (tests + PRIOR_TESTS)).min(1e3))
}
