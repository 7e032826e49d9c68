//! A patch at work on a stream, in which each reading is judged by its past alone.

use std::sync::Arc;

use super::answer::{Answer, Findings};
use super::parts::{Patch, Rows, Transformed, faulty};
use crate::Error;
use crate::detection::{DetectorState, Judgement};
use crate::dynamics::{Autoregression, Completed, MeanHistory, Window};
use crate::grid::Grid;
use crate::tuning::{LARGE_RESIDUAL, ROUNDS};

#[derive(Debug, Clone)]
pub(crate) struct LivePatch(Arc<Autoregression>);

/// All that a patch remembers of the rows so far.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct LiveState {
    pub window: Window,
    pub means: Vec<MeanHistory>,
    pub detector_states: Vec<DetectorState>,
}

/// A row, judged with some of its readings masked.
struct Trial {
    state: LiveState,
    judgements: Grid<Judgement>,
    means: Grid,
    /// With the rows of the window before it.
    completed: Completed,
}

impl LiveState {
    pub fn new(size: usize) -> Self {
        let window = Window::new(Grid::new(size, Vec::new()));
        Self {
            window,
            means: vec![None; size],
            detector_states: vec![DetectorState::default(); size],
        }
    }
}

impl LivePatch {
    pub fn new(patch: &Patch) -> Self {
        Self(Arc::new(Autoregression::new(&patch.equations)))
    }

    /// Answers one row, and updates the `state`. `rows.terms` ends with this step, and goes back at
    /// least as far as the window does.
    pub fn push(&self, patch: &Patch, state: &mut LiveState, rows: Rows) -> Result<Answer, Error> {
        let (transformed, terms) =
            (patch.transformed(rows), rows.terms.last_rows(state.window.rows.steps() + 1));
        // A reading that jumps, or follows a fault, starts out masked, so that it cannot spoil the
        // other sensors' means before it has been judged.
        let mut masked = transformed.values.map(|_, k, value| {
            let (detector_state, usual) =
                (&state.detector_states[k], patch.detector.residuals[k].change);
            let is_doubted = detector_state.last.is_some_and(|last| {
                last.was_masked || (value - last.value).abs() > LARGE_RESIDUAL * usual
            });
            is_doubted && !value.is_nan() && !transformed.trusted[(0, k)]
        });
        let mut trial =
            self.trial(patch, state, (&transformed, &masked), &terms, rows.magnification)?;
        for _ in 0..ROUNDS {
            if std::mem::replace(&mut masked, faulty(&trial.judgements)) == masked {
                break;
            }
            trial =
                self.trial(patch, state, (&transformed, &masked), &terms, rows.magnification)?;
        }
        let Trial { judgements, means, completed, .. } = &trial;
        let leave_one_out = &self.0.leave_one_out(&completed.values, &terms).last_rows(1);
        let answer = patch.answer(&Findings {
            transformed: &transformed,
            judgements,
            means,
            completed: &completed.last_row(),
            leave_one_out,
        });
        *state = trial.state;
        Ok(answer)
    }

    fn trial(
        &self,
        patch: &Patch,
        state: &LiveState,
        (transformed, masked): (&Transformed, &Grid<bool>),
        terms: &Grid,
        magnification: f64,
    ) -> Result<Trial, Error> {
        let mut state = state.clone();
        let completed =
            state.window.push(&self.0, transformed.values.without(masked).row(0), terms)?;
        let means = self.0.means(&completed.values, terms, terms.steps() - 1, &mut state.means);
        let judgements = patch.compare(
            &self.0,
            (transformed, masked),
            (&completed.last_row(), &means),
            |comparison| {
                patch.detector.judge_row(comparison, &mut state.detector_states, magnification)
            },
        );
        Ok(Trial { state, judgements: Grid::new(judgements.len(), judgements), means, completed })
    }
}
