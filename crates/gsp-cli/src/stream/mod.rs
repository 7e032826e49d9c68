//! `gsp stream`.

mod answers;
pub mod journal;
mod restart;
pub mod session;
mod tallies;

use std::io::{self, StdinLock};
use std::path::Path;

use anyhow::{Context, Result};
use gsp_io::{ErrorKind, ReadOptions, Row, RowReader};

use crate::args::{self, FileRole};
use crate::choices::Choices;
use crate::console::Console;
use crate::input::STANDARD_INPUT;
use crate::model::{Model, UNTIMED_ROWS};
use crate::{Outcome, outputs, words};
use answers::Answers;
use journal::Journal;
use restart::{Arrival, Restart, Verdict};
use session::{Answer, Entry, Mark, Session, Spelling};
use tallies::Tallies;

struct Run<'a> {
    model: &'a Model,
    reader: RowReader<StdinLock<'static>>,
    session: Session,
    journal: Option<Journal>,
    answers: Answers,
    console: Console,
    counts: Counts,
    tallies: Tallies<'a>,
}

#[derive(Default)]
struct Counts {
    answered: usize,
    flagged: usize,
    /// Rows that an earlier run answered.
    old: usize,
    bad: usize,
}

pub fn run(arguments: &args::Stream, console: Console) -> Result<Outcome> {
    let model = Model::read(&arguments.model)?;
    let choices = Choices::new(
        &arguments.tuning,
        model.network.sensors(),
        &model.timeline,
        &arguments.format,
    )?;
    let choices = choices.with_repairs(&arguments.repairs);
    let (journal, session) = match &arguments.state {
        Some(path) => {
            outputs::check(
                path,
                [&*arguments.model, Path::new("-")]
                    .into_iter()
                    .chain(arguments.tuning.knowledge.as_deref()),
            )?;
            let (journal, session) = Journal::open(path, &model.network, choices.clone())?;
            (Some(journal), session)
        }
        None => (None, Session::new(&model.network, choices.clone())?),
    };
    let has_header = journal.as_ref().is_some_and(Journal::is_resumed) && answers::is_appending();
    // A row that is recorded can never be corrected, so a line that may be cut off must wait.
    let options = read_options(&arguments.format, session.history.spelling, &model)?
        .with_line_end_required(journal.is_some());
    let reader =
        RowReader::new(io::stdin().lock(), STANDARD_INPUT, model.network.sensors(), &options)
            .map_err(|error| FileRole::Readings.explain(error))?;
    let first_notes = reader.notes();
    console.notes(&first_notes);
    if reader.time_headings().next().is_none() && model.network.cycle_steps().is_some() {
        console.note(UNTIMED_ROWS);
    }
    let answers = Answers::begin(&reader, arguments, has_header)?;
    let restart = Restart::new(&session.history, arguments.resend);
    let (counts, tallies) = (Counts::default(), Tallies::new(model.network.sensors(), choices));
    let mut run =
        Run { model: &model, reader, session, journal, answers, console, counts, tallies };
    run.answer_all(restart)?;
    let later_notes = run.reader.notes().into_iter().filter(|note| !first_notes.contains(note));
    later_notes.for_each(|note| console.note(note));
    run.tallies.warn(1, console);
    console.note(run.counts.summary());
    Ok(Outcome::objection_if(arguments.strict && run.counts.bad > 0))
}

/// Each option comes from the flags, or else from earlier rows of the stream, or else from the
/// model.
fn read_options(flags: &args::RowFormat, learned: Spelling, model: &Model) -> Result<ReadOptions> {
    let mut format = flags.clone();
    format.decimal = format.decimal.or(learned.decimal_mark);
    format.date_order = format.date_order.or(learned.date_order);
    format.time_unit = format.time_unit.or(learned.time_unit);
    Ok(model.timeline.fill_in(format).options()?)
}

impl Run<'_> {
    fn answer_all(&mut self, mut restart: Restart) -> Result<()> {
        self.read_on_from(self.session.history.last);
        while let Some(row) = self.reader.next() {
            let Some(arrival) = self.place(row)? else { continue };
            for verdict in restart.admit(arrival, &self.session)? {
                self.carry_out(verdict)?;
            }
        }
        for verdict in restart.finish(&self.session.history) {
            self.carry_out(verdict)?;
        }
        self.journal.iter_mut().try_for_each(|journal| journal.rewrite(&self.session))
    }

    /// `None` for a bad line.
    fn place(&mut self, row: gsp_io::Result<Row>) -> Result<Option<Arrival>> {
        let row = match row {
            Ok(row) => row,
            Err(error) if matches!(error.kind(), ErrorKind::Io(_)) => return Err(error.into()),
            Err(error) => {
                self.skip(&FileRole::Readings.explain(error));
                return Ok(None);
            }
        };
        let position = row.time().map(|time| self.model.timeline.position(time)).transpose();
        match position.with_context(|| line_of(&row)) {
            Ok(position) => Ok(Some(Arrival::new(row, position))),
            // The first row shows whether the input suits the model at all.
            Err(error) if self.counts.answered + self.counts.old == 0 => Err(error),
            Err(error) => {
                self.skip(&error);
                Ok(None)
            }
        }
    }

    fn carry_out(&mut self, verdict: Verdict) -> Result<()> {
        match verdict {
            Verdict::New(arrival) => return self.answer(&arrival),
            Verdict::Last(arrival) => {
                self.read_on_from(self.session.history.last);
                if let Some(answer) = self.session.history.unconfirmed.clone() {
                    return self.deliver(&arrival.row, &answer);
                }
            }
            Verdict::First => self.read_on_from(self.session.history.opening.first().copied()),
            Verdict::Old => {}
        }
        self.counts.old += 1;
        Ok(())
    }

    fn answer(&mut self, arrival: &Arrival) -> Result<()> {
        let Arrival { row, position, fingerprint } = arrival;
        let position = position.unwrap_or_else(|| self.session.next_position());
        let entry = Entry {
            mark: Mark { position, time: row.time().map(Into::into), fingerprint: *fingerprint },
            readings: session::cells(row.values()),
            spelling: Spelling {
                decimal_mark: self.reader.decimal_mark(),
                date_order: self.reader.date_order(),
                time_unit: self.reader.time_unit(),
            },
        };
        if self.session.takes_back(position) {
            let cause = "the row before this one is far ahead, so its time is taken as mistyped";
            self.console.warning(format_args!("{}: {cause}", line_of(row)));
        }
        let is_in_doubt = self.session.history.unconfirmed.is_some();
        let answer = match self.session.apply(&entry).with_context(|| line_of(row)) {
            Ok(answer) => answer,
            Err(error) => {
                self.skip(&error);
                self.read_on_from(self.session.history.last);
                return Ok(());
            }
        };
        if is_in_doubt {
            self.console.note(
                "The earlier run stopped while it answered its last row. That row was not sent \
                 again, so its answer is taken to have arrived.",
            );
        }
        self.journal.iter_mut().try_for_each(|journal| journal.log(&entry))?;
        self.deliver(row, &answer)
    }

    fn deliver(&mut self, row: &Row, answer: &Answer) -> Result<()> {
        self.answers.write(row, answer).context("cannot write to standard output")?;
        self.session.history.unconfirmed = None;
        self.counts.answered += 1;
        self.counts.flagged += answer.flagged.len();
        self.tallies.add(row.values(), &answer.flagged, self.console);
        self.journal.iter_mut().try_for_each(|journal| journal.confirm(&self.session))
    }

    /// A time without a date, or in the hour that comes twice, is read relative to the row before.
    fn read_on_from(&mut self, mark: Option<Mark>) {
        if let Some(time) = mark.and_then(|mark| mark.time) {
            self.reader.resume_after(time.into());
        }
    }

    fn skip(&mut self, error: &anyhow::Error) {
        self.counts.bad += 1;
        self.console.warning(format_args!("skipped {error:#}"));
    }
}

fn line_of(row: &Row) -> String {
    format!("{STANDARD_INPUT}, line {}", row.line())
}

impl Counts {
    fn summary(&self) -> String {
        let mut parts = vec![
            format!("Answered {}", words::counted(self.answered, "row")),
            format!("flagged {}", words::counted(self.flagged, "reading")),
        ];
        if self.old > 0 {
            parts.push(format!("passed over {}", words::counted(self.old, "earlier row")));
        }
        if self.bad > 0 {
            parts.push(format!("skipped {}", words::counted(self.bad, "bad line")));
        }
        words::list(parts, usize::MAX) + "."
    }
}
