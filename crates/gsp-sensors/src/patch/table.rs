//! A patch at work on a table, in which each reading is judged by its past and its future.

use super::answer::{Answer, Findings};
use super::parts::{Patch, Rows, faulty, has_settled};
use crate::Error;
use crate::dynamics::{Autoregression, smooth};
use crate::tuning::ROUNDS;

impl Patch {
    pub fn clean(&self, rows: Rows) -> Result<Answer, Error> {
        let (own, model) = (self.own(rows), Autoregression::new(&self.equations));
        let mut hidden = self.look_alone(&own, rows.magnification);
        let mut completed = smooth(&model, &own.values.without(&hidden), rows.terms)?;
        let (mut detector, mut round) = (self.detector.clone(), 0);
        let (judgements, means) = loop {
            let means =
                model.means(&completed.values, rows.terms, 0, &mut vec![None; self.sensors.len()]);
            let judgements =
                self.compare(&model, (&own, &hidden), (&completed, &means), |comparison| {
                    detector.judge(comparison, rows.magnification, f64::INFINITY)
                });
            let has_settled = has_settled(&hidden, &judgements);
            if std::mem::replace(&mut hidden, faulty(&judgements)) != hidden {
                completed = smooth(&model, &own.values.without(&hidden), rows.terms)?;
            }
            round += 1;
            if has_settled || round == ROUNDS {
                break (judgements, means);
            }
        };
        let leave_one_out = &model.leave_one_out(&completed.values, rows.terms);
        Ok(self.answer(&Findings {
            own: &own,
            judgements: &judgements,
            means: &means,
            completed: &completed,
            leave_one_out,
        }))
    }
}
