//! A patch at work on a table, in which each reading is judged by its past and its future.

use super::answer::{Answer, Findings};
use super::parts::{Patch, Rows, faulty, has_converged};
use crate::Error;
use crate::dynamics::{Autoregression, smooth};
use crate::tuning::ROUNDS;

impl Patch {
    pub fn clean(&self, rows: Rows) -> Result<Answer, Error> {
        let (transformed, model) = (self.transformed(rows), Autoregression::new(&self.equations));
        let mut masked = self.univariate_faults(&transformed, rows.magnification);
        let mut completed = smooth(&model, &transformed.values.without(&masked), rows.terms)?;
        let (mut detector, mut round) = (self.detector.clone(), 0);
        let (judgements, means) = loop {
            let means =
                model.means(&completed.values, rows.terms, 0, &mut vec![None; self.sensors.len()]);
            let judgements =
                self.compare(&model, (&transformed, &masked), (&completed, &means), |comparison| {
                    detector.judge(comparison, rows.magnification, f64::INFINITY)
                });
            let has_converged = has_converged(&masked, &judgements);
            if std::mem::replace(&mut masked, faulty(&judgements)) != masked {
                completed = smooth(&model, &transformed.values.without(&masked), rows.terms)?;
            }
            round += 1;
            if has_converged || round == ROUNDS {
                break (judgements, means);
            }
        };
        let leave_one_out = &model.leave_one_out(&completed.values, rows.terms);
        Ok(self.answer(&Findings {
            transformed: &transformed,
            judgements: &judgements,
            means: &means,
            completed: &completed,
            leave_one_out,
        }))
    }
}
