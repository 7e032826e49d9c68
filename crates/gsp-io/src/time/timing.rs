//! Works out which instant each line of a table means.

use std::collections::HashSet;

use super::clock::{self, Notation, Stamp, shown};
use super::labels::{Instants, Labels};
use super::placement::Placement;
use super::spelling::Spelling;
use super::{Ticks, zone};
use crate::choices::DateOrder;
use crate::error::{Error, Quoted, Result, Setting};
use crate::options::ReadOptions;

pub(crate) struct Timing {
    pub notation: Notation,
    pub instants: Instants,
    /// Whether the times are those of a local clock whose zone is not known.
    pub zone_unknown: bool,
}

impl Timing {
    /// Reads `labels`, whose columns have these `headings`.
    pub fn read(labels: &Labels, headings: &[String], options: &ReadOptions) -> Result<Self> {
        let notation = Notation::detect(labels.all(), headings, options);
        let notation = settle_order(notation, labels, options)?;
        Self::read_as(notation.clone(), labels, options)
            .map_err(|error| with_better_order(error, &notation, labels, options))
    }

    fn read_as(notation: Notation, labels: &Labels, options: &ReadOptions) -> Result<Self> {
        let stamps = read_stamps(&notation, labels)
            .map_err(|text| labels.locate_text(text, notation.refuse(&labels.texts[text])))?;
        let is_local = stamps.iter().any(|stamp| matches!(stamp, Stamp::Local(_)));
        let instants = instants(&notation, stamps, labels, options)?;
        Ok(Self { notation, instants, zone_unknown: is_local && options.time_zone.is_none() })
    }
}

/// If the date order that the user chose led to `error`, and the file suggests another, replaces
/// the error's advice with that order.
pub(super) fn with_better_order(
    error: Error,
    notation: &Notation,
    labels: &Labels,
    options: &ReadOptions,
) -> Error {
    let better = options.date_order.and_then(|chosen| {
        let order = settle_order(notation.with_order(None), labels, options).ok()?.order()?;
        (order != chosen).then_some(order)
    });
    match better {
        Some(order) => offer_order(
            error.without_remedies(),
            &notation.with_order(Some(order)),
            &labels.texts[0],
        ),
        None => error,
    }
}

fn offer_order(error: Error, notation: &Notation, label: &str) -> Error {
    let date = notation.read(label).and_then(|stamp| stamp.instants(None, label).ok()?[0].civil());
    let (Some(order), Some(date)) = (notation.order(), date) else { return error };
    let effect = format!("read {} as {}", Quoted(&shown(label)), date.strftime("%-d %B %Y"));
    error.ask(Setting::DateOrder).offer(effect, Setting::DateOrder, order)
}

/// The stamp of each text, or the index of the first that has none.
fn read_stamps(notation: &Notation, labels: &Labels) -> Result<Vec<Stamp>, usize> {
    labels.all().enumerate().map(|(index, label)| notation.read(label).ok_or(index)).collect()
}

/// One order of day, month and year that gives valid dates, and the grid that it leads to.
struct Candidate {
    notation: Notation,
    stamps: Vec<Stamp>,
    coverage: f64,
    /// From the first time to the last.
    span: Ticks,
    has_far_time: bool,
}

impl Candidate {
    fn new(notation: Notation, stamps: Vec<Stamp>, labels: &Labels, options: &ReadOptions) -> Self {
        let (coverage, span, has_far_time) =
            match instants(&notation, stamps.clone(), labels, options) {
                Ok(instants) => {
                    let placement = Placement::new(labels, &instants, options, false);
                    let ticks = || instants.times.iter().map(|time| time.ticks);
                    let span = ticks().max().unwrap_or(0) - ticks().min().unwrap_or(0);
                    (placement.coverage(), span, placement.far_time(&ReadOptions::new()).is_some())
                }
                Err(_) => (0.0, Ticks::MAX, true),
            };
        Self { notation, stamps, coverage, span, has_far_time }
    }

    /// Whether `other` leaves long gaps between times that are evenly spaced in this order.
    fn beats(&self, other: &Self, time_count: usize) -> bool {
        let is_even = self.coverage > 0.7 || self.span < other.span / 10;
        (other.has_far_time && !self.has_far_time)
            || (is_even && other.coverage < 0.2 && time_count > 12)
    }
}

/// Tells day, month and year apart: by which order gives valid dates, and then by which gives a
/// full grid.
fn settle_order(notation: Notation, labels: &Labels, options: &ReadOptions) -> Result<Notation> {
    let is_open = |label: &&str| !notation.open_orders(label).is_empty();
    let Some(example) = labels.all().find(is_open) else { return Ok(notation) };
    let usual = notation.open_orders(example);
    let may_start_with_year =
        Spelling::parse(example).is_some_and(|date| date.may_start_with_year());
    let unusual =
        Some(DateOrder::YearFirst).filter(|order| may_start_with_year && !usual.contains(order));

    let (mut valid, mut furthest) = (Vec::new(), (0, notation.with_order(Some(usual[0]))));
    for notation in
        usual.iter().copied().chain(unusual).map(|order| notation.with_order(Some(order)))
    {
        match read_stamps(&notation, labels) {
            Ok(stamps) => valid.push((notation, stamps)),
            Err(at) if at > furthest.0 => furthest = (at, notation),
            Err(_) => {}
        }
    }
    if valid.len() < 2 && (valid.is_empty() || valid[0].0.order() != unusual) {
        return Ok(valid.pop().map_or(furthest.1, |(notation, _)| notation));
    }
    let candidate = |(notation, stamps)| Candidate::new(notation, stamps, labels, options);
    let mut candidates: Vec<_> = valid.into_iter().map(candidate).collect();
    // The year comes first only if that brings the dates closer together than a usual order does.
    if let [others @ .., last] = &candidates[..]
        && last.notation.order() == unusual
        && others.iter().any(|other| other.span <= last.span)
    {
        candidates.pop();
    }
    let differs =
        |&at: &usize| candidates.iter().any(|other| other.stamps[at] != candidates[0].stamps[at]);
    let Some(at) = (0..labels.texts.len()).find(differs) else {
        return Ok(candidates[0].notation.clone());
    };
    let is_beaten =
        |one: &Candidate| candidates.iter().any(|other| other.beats(one, labels.texts.len()));
    let mut left: Vec<_> = candidates.iter().filter(|one| !is_beaten(one)).collect();
    left.sort_by_key(|candidate| candidate.span);
    if let [only] = left[..] {
        return Ok(only.notation.clone());
    }
    let label = &labels.texts[at];
    let error = labels.locate_text(at, clock::ambiguous_date(label));
    Err(left.iter().fold(error, |error, candidate| offer_order(error, &candidate.notation, label)))
}

fn instants(
    notation: &Notation,
    mut stamps: Vec<Stamp>,
    labels: &Labels,
    options: &ReadOptions,
) -> Result<Instants> {
    let zone = options.time_zone.as_ref();
    if stamps.iter().any(|stamp| matches!(stamp, Stamp::Local(_))) {
        // Some programs write midnight as the date alone.
        for stamp in &mut stamps {
            if let Stamp::Fixed(time) = stamp {
                *stamp = Stamp::Local(time.ticks);
            }
        }
    }
    let offset = stamps.iter().find_map(|stamp| match stamp {
        Stamp::Offset(time) => time.offset,
        _ => None,
    });
    let choices = stamps.iter().zip(labels.all()).enumerate().map(|(text, (stamp, label))| {
        let choices = match (stamp, offset, zone) {
            (Stamp::Local(_), Some(offset), None) => {
                let offset = zone::offset_text(offset);
                let effect = format!("take such times to be at {offset}, like the first that says");
                Err(clock::missing_offset(label).offer(effect, Setting::TimeZone, offset))
            }
            _ => stamp.instants(zone, label),
        };
        choices.map_err(|error| labels.locate_text(text, error))
    });
    let choices = choices.collect::<Result<Vec<_>>>()?;
    let mut instants = Instants {
        times: choices.iter().map(|[earlier, _]| *earlier).collect(),
        of_entry: labels.entries.iter().map(|entry| entry.text).collect(),
    };
    let lacks_date = notation.lacks_date();
    if !lacks_date && choices.iter().all(|[earlier, later]| earlier == later) {
        return Ok(instants);
    }

    // A label that means several instants, on several days or in the hour that the clocks repeat,
    // is settled by the order of the lines. That may be newest first.
    let count = labels.entries.len();
    let rise = |entry| (instants.of(entry).ticks - instants.of(entry - 1).ticks).signum();
    let is_newest_first = (1..count).map(rise).sum::<Ticks>() < 0;
    let mut latest: Vec<Option<super::Time>> = vec![None; labels.series_count()];
    let mut seen = HashSet::new();
    for index in (0..count).map(|at| if is_newest_first { count - 1 - at } else { at }) {
        let entry = labels.entries[index];
        let [earlier, later] = choices[entry.text as usize];
        let latest = &mut latest[entry.series as usize];
        let time = match *latest {
            _ if earlier != later => {
                let went_back =
                    latest.is_some_and(|time| (earlier.ticks..later.ticks).contains(&time.ticks));
                let is_second_pass = !seen.insert((entry.series, earlier.ticks)) || went_back;
                if is_second_pass { later } else { earlier }
            }
            Some(previous) if lacks_date => clock::after_midnights(earlier, previous),
            _ => earlier,
        };
        if time != earlier {
            instants.of_entry[index] = instants.times.len() as u32;
            instants.times.push(time);
        }
        *latest = Some(time);
    }
    Ok(instants)
}
