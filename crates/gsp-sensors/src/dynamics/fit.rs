//! Learning the autoregression.
//!
//! The sensors are put in an order. Each is regressed on its own past, on its companions' past, and
//! on the present values of its parents: the sensors most correlated with it among those before it.
//! These conditional densities multiply to one joint density (Vecchia's approximation), yet each
//! regression is small and has robust weights of its own.

use faer::MatRef;

use super::autoregression::{Equation, Term};
use super::correlations::Correlations;
use super::regression::{Fitted, Prior, regress};
use crate::Error;
use crate::grid::Grid;
use crate::statistics::dot;
use crate::tuning::{COMPANIONS, LAG_RIDGE, ORDER, PARENTS, RIDGE};

/// A longer table is thinned out to about this many rows.
const MOST_ROWS: usize = 5000;
/// For coefficients that may well be near 1.
const WEAK_PRIOR: Prior = Prior::Precision(2.0);
/// Shrinks each harmonic of the cycle toward zero.
const CYCLE_PRIOR: Prior = Prior::Rows(10.0);

/// A weighted sum of lagged values, and the prior of its coefficient.
struct Regressor(Vec<Term>, Prior);

/// What the regressions are made of.
struct Sample<'a> {
    /// Each sensor's completed values, after `ORDER` copies of the first.
    series: Vec<Vec<f64>>,
    terms: &'a Grid,
}

/// Fits an equation for each sensor. `believed` has NaN where `completed` has an estimate, `floors`
/// are the least deviations, and `earlier` equations, if any, are the first guess.
pub(crate) fn fit(
    believed: &Grid,
    completed: &Grid,
    terms: &Grid,
    correlations: &Correlations,
    floors: &[f64],
    earlier: &[Equation],
) -> Result<Vec<Equation>, Error> {
    let (steps, size) = (believed.steps(), believed.width());
    let padded = |k: usize| [completed[(0, k)]; ORDER].into_iter().chain(completed.column(k));
    let sample = Sample { series: (0..size).map(|k| padded(k).collect()).collect(), terms };
    let seen = |k: usize| (0..steps).filter(|&step| !believed[(step, k)].is_nan()).collect();
    let seen: Vec<Vec<usize>> = (0..size).map(seen).collect();
    // The most complete come first, so that a sensor is seldom regressed on estimates made from it.
    let place = |k: usize| (10 * (steps - seen[k].len()) / steps, k);
    let equation = |k: usize| {
        let ranking = correlations.ranking(k);
        let parents = ranking.iter().copied().filter(|&j| place(j) < place(k)).take(PARENTS);
        let parents: Vec<(usize, f64)> = parents.map(|j| (j, correlations.between(k, j))).collect();
        let pairs = seen[k].windows(2).filter(|pair| pair[0] + 1 == pair[1]).map(|pair| pair[1]);
        let pairs: Vec<usize> = pairs.collect();
        if pairs.len() <= ORDER.max(seen[k].len() / 4) {
            return sample.fit_sparse(k, &parents, &seen[k], floors[k]);
        }
        let rows: Vec<usize> =
            pairs.iter().copied().step_by(pairs.len().div_ceil(MOST_ROWS)).collect();
        let companions = &ranking[..ranking.len().min(COMPANIONS)];
        sample.fit(k, &parents, companions, &rows, floors[k], earlier.get(k))
    };
    (0..size).map(equation).collect()
}

impl Sample<'_> {
    fn fit(
        &self,
        sensor: usize,
        parents: &[(usize, f64)],
        companions: &[usize],
        rows: &[usize],
        floor: f64,
        earlier: Option<&Equation>,
    ) -> Result<Equation, Error> {
        let own = [(sensor, 1.0)];
        let persistence =
            earlier.map_or(0.7, |equation| equation.persistence(sensor).clamp(0.0, 1.0));
        // A level and its differences, since the lags themselves are nearly collinear.
        let mut regressors = vec![Regressor(lagged(&own, 1, 0.0), Prior::Precision(0.01))];
        regressors.extend((1..ORDER).map(|lag| Regressor(lagged(&own, lag, 1.0), WEAK_PRIOR)));
        if !parents.is_empty() {
            let shrinkage_target = shrinkage_target(parents);
            regressors.push(Regressor(lagged(&shrinkage_target, 1, 0.0), WEAK_PRIOR));
            regressors.extend(
                (0..ORDER).map(|lag| Regressor(lagged(&shrinkage_target, lag, 1.0), WEAK_PRIOR)),
            );
        }
        // If the sensor is `β·parent` plus an AR(1) with coefficient `a`, the parent enters as
        // `β·(parent[t] − a·parent[t − 1])`.
        let present = |&(j, _): &(usize, f64)| lagged(&[(j, 1.0)], 0, persistence);
        regressors.extend(
            parents.iter().map(|parent| Regressor(present(parent), Prior::Precision(RIDGE))),
        );
        let past = |&j: &usize| Regressor(lagged(&[(j, 1.0)], 1, 0.0), Prior::Precision(LAG_RIDGE));
        regressors.extend(companions.iter().map(past));

        let (guess, iterations) = match earlier {
            Some(equation) => (self.errors(equation, sensor, rows), 1),
            None => (self.evaluate(&lagged(&own, 0, 1.0), rows), 3),
        };
        let (equation, fitted) =
            self.regress(sensor, &regressors, rows, guess, floor, iterations)?;
        Ok(equation.divided_by(fitted.deviation))
    }

    /// For a sensor that seldom has readings at consecutive steps, so that its lags are mostly
    /// estimates: a regression on its parents alone, with AR(1) errors.
    fn fit_sparse(
        &self,
        sensor: usize,
        parents: &[(usize, f64)],
        rows: &[usize],
        floor: f64,
    ) -> Result<Equation, Error> {
        if rows.len() < 2 {
            let terms = lagged(&[(sensor, 1.0)], 0, 0.0);
            return Ok(Equation { terms, cycle: vec![0.0; self.terms.width()] });
        }
        let mut regressors =
            vec![Regressor(lagged(&shrinkage_target(parents), 0, 0.0), WEAK_PRIOR)];
        let single = |&(j, _): &(usize, f64)| lagged(&[(j, 1.0)], 0, 0.0);
        regressors.extend(
            parents.iter().map(|parent| Regressor(single(parent), Prior::Precision(RIDGE))),
        );
        let guess = self.evaluate(&lagged(&[(sensor, 1.0)], 0, 0.0), rows);
        let (equation, Fitted { residuals, deviation, .. }) =
            self.regress(sensor, &regressors, rows, guess, floor, 3)?;
        let correlation = dot(&residuals, &residuals[1..]) / (dot(&residuals, &residuals) + 1e-300);
        let spacing = (rows[rows.len() - 1] - rows[0]) as f64 / (rows.len() - 1) as f64;
        let persistence = correlation.clamp(0.0, 0.999).powf(spacing.recip());
        let filter = |term: &Term| lagged(&[(term.sensor, term.weight)], 0, persistence);
        let filtered = Equation {
            terms: equation.terms.iter().flat_map(filter).collect(),
            cycle: equation.cycle.iter().map(|weight| weight * (1.0 - persistence)).collect(),
        };
        Ok(filtered.divided_by(deviation * (1.0 - persistence * persistence).sqrt()))
    }

    /// Regresses a sensor on the cycle and the regressors, and writes the residual as an equation.
    fn regress(
        &self,
        sensor: usize,
        regressors: &[Regressor],
        rows: &[usize],
        guess: Vec<f64>,
        floor: f64,
        iterations: usize,
    ) -> Result<(Equation, Fitted), Error> {
        let harmonics = self.terms.width();
        let mut priors = vec![CYCLE_PRIOR; harmonics];
        priors[0] = Prior::Rows(1e-6);
        priors.extend(regressors.iter().map(|regressor| regressor.1));
        let mut table = Vec::with_capacity((priors.len() + 1) * rows.len());
        (0..harmonics)
            .for_each(|term| table.extend(rows.iter().map(|&row| self.terms[(row, term)])));
        let mut terms = lagged(&[(sensor, 1.0)], 0, 0.0);
        for column in regressors.iter().map(|regressor| &regressor.0).chain([&terms]) {
            table.extend(self.evaluate(column, rows));
        }
        let table = MatRef::from_column_major_slice(&table, rows.len(), priors.len() + 1);
        let fitted = regress(table, &priors, guess, floor, iterations)?;

        let (of_cycle, of_regressors) = fitted.coefficients.split_at(harmonics);
        for (Regressor(parts, _), coefficient) in regressors.iter().zip(of_regressors) {
            terms.extend(
                parts.iter().map(|&term| Term { weight: -coefficient * term.weight, ..term }),
            );
        }
        terms.sort_by_key(|term| (term.sensor, term.lag));
        let sum =
            |same: &[Term]| Term { weight: same.iter().map(|term| term.weight).sum(), ..same[0] };
        let terms =
            terms.chunk_by(|a, b| (a.sensor, a.lag) == (b.sensor, b.lag)).map(sum).collect();
        Ok((Equation { terms, cycle: of_cycle.iter().map(|weight| -weight).collect() }, fitted))
    }

    fn evaluate(&self, terms: &[Term], rows: &[usize]) -> Vec<f64> {
        let mut sums = vec![0.0; self.terms.steps()];
        for term in terms {
            let values = &self.series[term.sensor][ORDER - term.lag..];
            sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += term.weight * value);
        }
        rows.iter().map(|&row| sums[row]).collect()
    }

    /// An equation's errors, in the unit of the sensor's values.
    fn errors(&self, equation: &Equation, sensor: usize, rows: &[usize]) -> Vec<f64> {
        let (sums, weight) = (self.evaluate(&equation.terms, rows), equation.weight(sensor, 0));
        let error = |(sum, &row)| (sum + dot(&equation.cycle, self.terms.row(row))) / weight;
        sums.into_iter().zip(rows).map(error).collect()
    }
}

/// The terms of `y[t − lag] − share·y[t − lag − 1]`, where `y` is a weighted sum of sensors.
fn lagged(sensors: &[(usize, f64)], lag: usize, share: f64) -> Vec<Term> {
    let terms = sensors.iter().flat_map(|&(sensor, weight)| {
        [Term { sensor, lag, weight }, Term { sensor, lag: lag + 1, weight: -share * weight }]
    });
    terms.filter(|term| term.weight != 0.0).collect()
}

/// Weights for an average of the parents, in proportion to `r/(1 − |r|)^1.5` for a correlation `r`.
/// The average is a regressor with a weak prior, so the ridge on each parent shrinks the
/// coefficients toward these weights, and not toward zero.
fn shrinkage_target(parents: &[(usize, f64)]) -> Vec<(usize, f64)> {
    let odds = |correlation: f64| correlation / (1.0 - correlation.abs()).powf(1.5);
    let total: f64 = parents.iter().map(|parent| odds(parent.1).abs()).sum();
    parents.iter().map(|&(j, correlation)| (j, odds(correlation) / total.max(1e-9))).collect()
}
