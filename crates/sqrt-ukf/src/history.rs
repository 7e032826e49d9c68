//! What a filter keeps of its past: a recording for the smoother, and checkpoints to go back to.

use std::collections::VecDeque;

use crate::error::{Error, ErrorKind};

use crate::linearisation::{Evaluation, Linearisation};
use crate::system::Stage;
use crate::update::Widening;
use crate::{Context, Estimate, Filter};

/// What the filter knew before each prediction.
#[derive(Debug, Clone)]
pub(crate) struct History {
    /// The last `lag` records, and one more so that a step can be taken back.
    records: VecDeque<Record>,
    lag: usize,
}

#[derive(Debug, Clone)]
pub(crate) struct Record {
    pub estimate: Estimate,
    /// What the updates that followed did to the predicted covariance.
    pub widening: Widening,
    transition: Stage,
    step: usize,
    duration: f64,
    control: Vec<f64>,
    predicted_mean: Vec<f64>,
}

impl Record {
    pub fn evaluation(&self) -> Evaluation<'_> {
        let context = Context {
            step: self.step,
            duration: self.duration,
            control: &self.control,
            noise: &[],
        };
        Evaluation { stage: &self.transition, context }
    }

    /// A closure that reads a value which has moved on since would make the smoother silently wrong.
    pub fn check_repeated(&self, mean: &[f64], next: &Estimate) -> Result<(), Error> {
        if mean == self.predicted_mean {
            return Ok(());
        }
        let deviations = next.standard_deviations();
        for (component, (now, before)) in mean.iter().zip(&self.predicted_mean).enumerate() {
            let difference = now - before;
            if difference.abs() > 1e-12 * before.abs() + 1e-6 * deviations[component] {
                return Err(ErrorKind::TransitionChanged { component, difference }.into());
            }
        }
        Ok(())
    }
}

impl History {
    pub fn new(lag: usize) -> Self {
        Self { records: VecDeque::new(), lag }
    }

    pub fn is_bounded(&self) -> bool {
        self.lag < usize::MAX
    }

    pub fn clear(&mut self) {
        self.records.clear();
    }

    pub fn push(&mut self, estimate: &Estimate, at: &Evaluation<'_>, prediction: &Linearisation) {
        if self.records.len() > self.lag {
            self.records.pop_front();
        }
        let mut transition = at.stage.clone();
        transition.model.freeze_input(prediction.input_term());
        self.records.push_back(Record {
            estimate: estimate.clone(),
            widening: Widening::default(),
            transition,
            step: at.context.step,
            duration: at.context.duration,
            control: at.context.control.to_vec(),
            predicted_mean: prediction.mean.clone(),
        });
    }

    pub fn note_widening(&mut self, widening: &Widening) {
        if let Some(record) = self.records.back_mut() {
            record.widening.append(widening);
        }
    }

    pub fn newest_first(&self) -> impl Iterator<Item = &Record> {
        self.records.iter().rev().take(self.lag)
    }
}

/// A moment to which a filter can go back.
#[derive(Debug, Clone)]
pub(crate) struct Checkpoint {
    step: usize,
    estimate: Estimate,
    memory: Vec<f64>,
    /// That of the newest record.
    widening: Widening,
}

impl Checkpoint {
    pub fn of<R>(filter: &Filter<R>) -> Self {
        let (memory, widening) = Default::default();
        let mut checkpoint = Self { step: 0, estimate: Estimate::empty(), memory, widening };
        checkpoint.take(filter);
        checkpoint
    }

    /// Becomes the filter's present.
    pub fn take<R>(&mut self, filter: &Filter<R>) {
        self.step = filter.step;
        self.estimate.clone_from(&filter.estimate);
        self.memory.clone_from(&filter.memory);
        self.widening.clear();
        if let Some(record) = filter.history.as_ref().and_then(|history| history.records.back()) {
            self.widening.append(&record.widening);
        }
    }

    /// Takes the room that the filter's memory has, so that a later `take` does not allocate.
    pub fn make_room<R>(&mut self, filter: &Filter<R>) {
        self.memory.reserve_exact(filter.memory.capacity().saturating_sub(self.memory.len()));
    }

    pub fn restore<R>(&self, filter: &mut Filter<R>) {
        filter.step = self.step;
        filter.estimate.clone_from(&self.estimate);
        filter.memory.clone_from(&self.memory);
        if let Some(History { records, .. }) = &mut filter.history {
            records.truncate(records.partition_point(|record| record.step <= self.step));
            if let Some(record) = records.back_mut() {
                record.widening.clone_from(&self.widening);
            }
        }
    }
}
