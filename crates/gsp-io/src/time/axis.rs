//! Gives each line of a file its row on a regular time axis.

use super::clock::{Notation, Stamp, shown};
use super::labels::Labels;
pub(crate) use super::placement::{Alignment, NO_ROW};
use super::placement::{Placement, Scale, Schedule};
use super::respell::Labeller;
use super::step::Length;
use super::timing::{self, Timing};
use super::{SECOND, Step, Ticks, Time, irregular};
use crate::choices::{DateOrder, TimeUnit};
use crate::error::{Error, Quoted, Result, Setting};
use crate::notes::Notes;
use crate::options::ReadOptions;

/// The rows of a table.
#[derive(Debug, Clone, Default)]
pub(crate) struct Axis {
    pub labels: Vec<String>,
    pub times: Vec<Time>,
    pub in_input: Vec<bool>,
    pub step: Option<Step>,
    pub alignment: Alignment,
    pub date_order: Option<DateOrder>,
    pub time_unit: Option<TimeUnit>,
}

/// What the values say about the times.
pub(crate) struct Evidence<'a> {
    /// Whether each value holds until the next.
    pub holds: bool,
    /// Whether no sensor gives the same value twice in a row, although its values do recur.
    pub looks_like_changes: &'a dyn Fn() -> bool,
    /// Refuses a number of rows before memory is set aside for them.
    pub check_rows: &'a dyn Fn(usize) -> Result<()>,
}

impl Axis {
    /// The axis of a table without times.
    pub fn counting(row_count: usize, step: Option<Step>) -> Self {
        let ticks = step.map_or(SECOND, Step::ticks);
        let offset = step.and_then(Step::seconds).map(|_| 0);
        Self {
            labels: (1..=row_count).map(|row| row.to_string()).collect(),
            times: (1..=row_count)
                .map(|row| Time { ticks: row as Ticks * ticks, offset })
                .collect(),
            in_input: vec![true; row_count],
            step: step.or(Some(Step(Length::Count(SECOND)))),
            ..Self::default()
        }
    }

    /// The axis that `labels` lie on, and the row of each of their entries, or [`NO_ROW`].
    pub fn build(
        labels: &Labels,
        timing: &Timing,
        evidence: &Evidence,
        options: &ReadOptions,
        notes: &mut Notes,
    ) -> Result<(Self, Vec<u32>)> {
        let schedule = choose_schedule(labels, timing, evidence, options)
            .map_err(|error| timing::with_better_order(error, &timing.notation, labels, options))?;
        (evidence.check_rows)(schedule.row_count)?;
        let mut axis = Self::lay_out(&schedule, labels, timing, options);
        if let Some(note) = timing.notation.note() {
            notes.add(note);
        }
        axis.date_order = timing.notation.order();
        if let Notation::Number(unit) = timing.notation {
            axis.time_unit = Some(unit);
        }
        if let (Some(chosen), Alignment::Regular) = (options.step, axis.alignment)
            && let Some(own) = irregular::senders_step(labels, &timing.instants, false)
            && own >= 2 * chosen.ticks()
        {
            let own = irregular::step_of(own, &timing.instants);
            notes.add(format!(
                "The sensors report about every {own}, so most steps of {chosen} have no reading."
            ));
        }
        axis.note_steps(timing, notes);
        axis.note_lines(labels, timing, &schedule.rows, notes);
        Ok((axis, schedule.rows))
    }

    fn lay_out(
        schedule: &Schedule,
        labels: &Labels,
        timing: &Timing,
        options: &ReadOptions,
    ) -> Self {
        let Schedule { scale, rows, alignment, .. } = schedule;
        let instants = &timing.instants;
        let position_of =
            |row: usize| schedule.origin.map(|origin| origin + row as Ticks * schedule.spacing);
        let distance = |entry: usize| {
            position_of(rows[entry] as usize)
                .map_or(0, |position| (scale.position(instants.of(entry)) - position).abs())
        };
        // Each row is labelled after the entry that is nearest to its step.
        let mut nearest: Vec<Option<usize>> = vec![None; schedule.row_count];
        for (entry, &row) in rows.iter().enumerate().filter(|&(_, &row)| row != NO_ROW) {
            let best = &mut nearest[row as usize];
            let is_nearer = |best: usize| {
                instants.of_entry[best] != instants.of_entry[entry]
                    && distance(entry) < distance(best)
            };
            if best.is_none_or(is_nearer) {
                *best = Some(entry);
            }
        }
        let keeps_labels = *alignment == Alignment::Regular;
        let needs_labels = !keeps_labels || nearest.contains(&None);
        let labeller = Labeller::new(&timing.notation, labels.all().filter(|_| needs_labels));
        let mut axis = Self { step: schedule.step, alignment: *alignment, ..Self::default() };
        let mut model = 0;
        for (row, entry) in nearest.into_iter().enumerate() {
            model = entry.unwrap_or(model);
            let drifted = || {
                let steps = row as Ticks - Ticks::from(rows[model]);
                scale.position(instants.of(model)) + steps * schedule.spacing
            };
            let mut time =
                scale.time_at(position_of(row).unwrap_or_else(drifted), instants.of(model));
            let (label, is_own) = (labels.text(model), entry.is_some() && keeps_labels);
            if let (false, Scale::Instants, Some(zone)) = (is_own, scale, &options.time_zone)
                && matches!(timing.notation.read(label), Some(Stamp::Local(_)))
                && let Ok(instant) = jiff::Timestamp::from_nanosecond(time.ticks)
            {
                time.offset = Some(zone.to_offset(instant).seconds());
            }
            axis.labels.push(if is_own { label.to_owned() } else { labeller.label(time, label) });
            axis.times.push(time);
            axis.in_input.push(entry.is_some() || *alignment == Alignment::Held);
        }
        axis
    }

    fn note_steps(&self, timing: &Timing, notes: &mut Notes) {
        let Some(step) = self.step else { return };
        match self.alignment {
            Alignment::Regular => {}
            Alignment::Staggered => notes.add(format!(
                "The sensors report about every {step}, each at its own moments, so each reading \
                 was put on the nearest step."
            )),
            Alignment::Held => notes.add(format!(
                "This was read as a log of changes: each value holds until the next, at steps of {step}."
            )),
        }
        let absent: Vec<_> = (0..self.labels.len()).filter(|&row| !self.in_input[row]).collect();
        if let Some(&first) = absent.first() {
            notes.add(format!(
                "Steps of {step} that the file lacks were inserted as gaps: {} in all, the first at {}.",
                absent.len(),
                Quoted(&shown(&self.labels[first]))
            ));
        }
        let is_skipped_hour = |run: &&[usize]| {
            timing.zone_unknown
                && step.ticks() * run.len() as Ticks == 3600 * SECOND
                && self.times[run[0]].may_be_clock_change()
        };
        if let Some(run) = absent.chunk_by(|a, b| a + 1 == *b).find(is_skipped_hour) {
            notes.add(format!(
                "The hour at {} may be absent because the clocks went forward. With the time zone \
                 given, it would not be a gap.",
                Quoted(&shown(&self.labels[run[0]]))
            ));
        }
    }

    fn note_lines(&self, labels: &Labels, timing: &Timing, rows: &[u32], notes: &mut Notes) {
        let placed = || (0..rows.len()).filter(|&entry| rows[entry] != NO_ROW);
        let left_out = (0..rows.len()).filter(|&entry| rows[entry] == NO_ROW);
        let what = match self.alignment {
            Alignment::Held => "Changes after the last step were left out",
            _ => "Rows without readings were skipped",
        };
        labels.tally(what, left_out, notes);
        let mut latest = vec![0; labels.series_count()];
        let is_late = |&entry: &usize| {
            rows[entry]
                < std::mem::replace(&mut latest[labels.entries[entry].series as usize], rows[entry])
        };
        if self.alignment != Alignment::Staggered {
            labels.tally("Rows out of order were sorted", placed().filter(is_late), notes);
        }
        let is_between = |&entry: &usize| {
            timing.instants.of(entry).ticks != self.times[rows[entry] as usize].ticks
        };
        if self.alignment == Alignment::Regular {
            let what = "Times between steps were taken as the nearest step";
            labels.tally(what, placed().filter(is_between), notes);
        }
    }
}

fn choose_schedule(
    labels: &Labels,
    timing: &Timing,
    evidence: &Evidence,
    options: &ReadOptions,
) -> Result<Schedule> {
    let instants = &timing.instants;
    if evidence.holds {
        return irregular::held(labels, instants, options.step);
    }
    let mut placement = Placement::new(labels, instants, options, false);
    // A logger's note of an event has a time between the steps, and no reading.
    if placement.off_grid().is_some() && labels.entries.iter().any(|entry| entry.is_blank()) {
        placement = Placement::new(labels, instants, options, true);
    }
    let off_grid = placement.off_grid();
    // Senders that take turns can make a finer grid by chance, on which most cells are empty.
    let is_better = |&step: &Ticks| {
        off_grid.is_some() || placement.step.is_some_and(|fine| 2 * step >= 3 * fine.ticks())
    };
    if options.step.is_none()
        && let Some(step) =
            irregular::senders_step(labels, instants, off_grid.is_none()).filter(is_better)
    {
        let options =
            &ReadOptions { step: Some(irregular::step_of(step, instants)), ..options.clone() };
        let far_time = Placement::new(labels, instants, options, true).far_time(options);
        return far_time.map_or_else(|| irregular::staggered(labels, instants, step), Err);
    }
    match (off_grid, placement.far_time(options)) {
        (Some(error), _) => Err(offer_steps(error, labels, timing, evidence)),
        (None, Some(error)) => Err(error),
        (None, None) => placement.schedule(),
    }
}

/// The advice for times that keep no step at all.
fn offer_steps(error: Error, labels: &Labels, timing: &Timing, evidence: &Evidence) -> Error {
    if (evidence.looks_like_changes)() {
        let effect = "read it as a log of changes, in which each value holds until the next";
        return error.offer_switch(effect, Setting::Hold);
    }
    let step =
        irregular::step_of(irregular::round_step(labels, &timing.instants, 2), &timing.instants);
    let effect = format!("put each reading on the nearest step of {step}");
    error.offer(effect, Setting::Step, step.to_string().replace(' ', ""))
}
