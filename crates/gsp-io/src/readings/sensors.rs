//! Decides which channels are one sensor, and what it is called.

use std::collections::{HashMap, HashSet};

use super::log::Log;
use crate::choices::FilePer;
use crate::error::{ErrorKind, Result};
use crate::names::{self, Interner};
use crate::notes::Notes;
use crate::options::ReadOptions;
use crate::text::headings;
use crate::time::timing::Timing;
use crate::time::{CELL_BREAK, Ticks};
use crate::{files, limits};

pub(super) struct Sensors {
    pub names: Vec<String>,
    /// The station and the quantity of each, if the names are made of both.
    pub pairs: Vec<[String; 2]>,
    /// The sensor of each channel. A station that does not measure a quantity has none for it.
    pub of_channel: Vec<Option<u32>>,
    /// Whether the stations are called after their files.
    pub by_file: bool,
}

/// What a file says of one channel.
struct Channel {
    part: usize,
    station: String,
    quantity: String,
}

impl Sensors {
    pub fn name(
        log: &Log,
        timing: Option<&Timing>,
        options: &ReadOptions,
        notes: &mut Notes,
    ) -> Result<Self> {
        let mut channels = channels(log, options, notes);
        let file_names = timing.filter(|_| log.parts.len() > 1).and_then(|timing| {
            let clashes = clashing_parts(log, timing, &channels);
            let by_file =
                options.file_per.map_or(!clashes.is_empty(), |per| per == FilePer::Station);
            by_file.then(|| stations_of_parts(log, &clashes))
        });
        if let Some(names) = &file_names {
            for channel in channels.iter_mut().flatten() {
                channel.station = join([&names[channel.part], &channel.station]);
            }
            notes.add(format!(
                "The {} tables were read as stations, which are called after them.",
                log.parts.len()
            ));
        } else if log.parts.len() > 1 {
            notes.add(format!(
                "The {} tables were joined, and a name that several have is one sensor.",
                log.parts.len()
            ));
        }

        let (mut known, mut pairs) = (Interner::default(), Vec::new());
        let sensor_of = |channel: Option<Channel>| {
            let Channel { station, quantity, .. } = channel?;
            let sensor = known.index(&format!("{station}{CELL_BREAK}{quantity}"));
            if sensor as usize == pairs.len() {
                pairs.push([station, quantity]);
            }
            Some(sensor)
        };
        let of_channel = channels.into_iter().map(sensor_of).collect();
        limits::check("sensors", pairs.len(), limits::MAX_SENSORS)?;

        // A name leaves out what all sensors share.
        let [stations_differ, quantities_differ] =
            [0, 1].map(|at| pairs.iter().any(|pair| pair[at] != pairs[0][at]));
        let name = |[station, quantity]: &[String; 2]| match (stations_differ, quantities_differ) {
            (true, true) => join([station, quantity]),
            (_, false) if !station.is_empty() => station.clone(),
            _ if quantity.is_empty() => station.clone(),
            _ => quantity.clone(),
        };
        let names: Vec<_> = pairs.iter().map(name).collect();
        names::check_distinct(&names)?;
        if names.iter().any(String::is_empty) {
            return Err(ErrorKind::Empty { what: "names for some of the sensors" }.into());
        }
        if stations_differ || log.parts.len() > 1 {
            names::note_lookalikes(&names, notes);
        }
        if stations_differ && quantities_differ {
            let mut seen = HashSet::new();
            let quantities: Vec<_> = pairs
                .iter()
                .map(|[_, quantity]| quantity)
                .filter(|&name| seen.insert(name))
                .collect();
            notes.add_names("Each station has a sensor for each of its quantities", &quantities);
        } else {
            pairs.clear();
        }
        Ok(Self { names, pairs, of_channel, by_file: file_names.is_some() })
    }
}

fn join<'a>(parts: impl IntoIterator<Item = &'a String>) -> String {
    parts
        .into_iter()
        .filter(|part| !part.is_empty())
        .map(String::as_str)
        .collect::<Vec<_>>()
        .join(" ")
}

fn channels(log: &Log, options: &ReadOptions, notes: &mut Notes) -> Vec<Option<Channel>> {
    // The first reading of each channel, and whether any other differs from it.
    let mut seen: Vec<Option<(f64, bool)>> = vec![None; log.channel_count()];
    if log.parts.iter().any(|part| !part.columns.keys.is_empty()) {
        log.readings().for_each(|(_, channel, value)| {
            let (first, varies) = seen[channel].get_or_insert((value, false));
            *varies |= *first != value;
        });
    }
    let describing = describing_columns(log, &seen, options, notes);
    let mut channels = Vec::with_capacity(seen.len());
    for series in &log.series {
        let part = &log.parts[series.part];
        let (station, quantity) = series.keys.split_at(part.columns.keys.station.len());
        // A column of a wide table, or a name in a plain long one, is a sensor even if it is silent.
        let is_declared = series.keys.is_empty() || (series.keys.len() == 1 && series.width == 1);
        for &column in &part.columns.values {
            let is_measured =
                seen[channels.len()].is_some() && !describing.contains(&(series.part, column));
            let heading = Some(&part.headings[column]).filter(|_| part.columns.names_quantity);
            channels.push((is_declared || is_measured).then(|| Channel {
                part: series.part,
                station: join(station),
                quantity: join(quantity.iter().chain(heading)),
            }));
        }
    }
    channels
}

/// The parts and columns whose number never changes for a station, while other columns do. They
/// describe it, as a detection limit does. A column of zeros may be a dry rain gauge, and is kept.
fn describing_columns(
    log: &Log,
    seen: &[Option<(f64, bool)>],
    options: &ReadOptions,
    notes: &mut Notes,
) -> HashSet<(usize, usize)> {
    let mut describing = HashSet::new();
    if log.labels.texts.len() < 20 {
        return describing;
    }
    for all in log.series.chunk_by(|a, b| a.part == b.part).filter(|all| !all[0].keys.is_empty()) {
        let part = &log.parts[all[0].part];
        let seen_in = |at: usize| {
            all.iter().filter_map(move |series| seen[series.first_channel as usize + at])
        };
        let varies = |at: usize| seen_in(at).any(|(_, varies)| varies);
        let is_forced = |column| {
            options
                .forced_columns
                .iter()
                .any(|name| headings::position(&part.headings, name) == Some(column))
        };
        let is_constant = |&(at, &column): &(usize, &usize)| {
            !varies(at) && seen_in(at).any(|(first, _)| first != 0.0) && !is_forced(column)
        };
        if (0..part.columns.values.len()).any(varies) {
            let constant: Vec<_> = part
                .columns
                .values
                .iter()
                .enumerate()
                .filter(is_constant)
                .map(|(_, &column)| column)
                .collect();
            let names: Vec<_> = constant.iter().map(|&column| &part.headings[column]).collect();
            notes.add_names("Columns that never change for a station were not read", &names);
            describing.extend(constant.into_iter().map(|column| (all[0].part, column)));
        }
    }
    describing
}

/// Pairs of parts that give different readings under one name for the same stretch of time. They
/// must be different stations. Periods do not overlap, or agree where they do.
fn clashing_parts(log: &Log, timing: &Timing, channels: &[Option<Channel>]) -> Vec<[usize; 2]> {
    /// A few of each part's channels are enough to tell.
    const PER_PART: usize = 8;
    let mut by_name: HashMap<_, Vec<usize>> = HashMap::new();
    for (index, channel) in channels.iter().enumerate() {
        if let Some(channel) = channel {
            by_name.entry((&channel.station, &channel.quantity)).or_default().push(index);
        }
    }
    let part_of = |channel: usize| channels[channel].as_ref().map_or(0, |channel| channel.part);
    let mut groups: Vec<_> = by_name.into_values().filter(|group| group.len() > 1).collect();
    groups.sort_unstable();
    let mut taken = vec![0; log.parts.len()];
    groups.retain(|group| {
        let is_needed = group.iter().any(|&channel| taken[part_of(channel)] < PER_PART);
        group.iter().for_each(|&channel| taken[part_of(channel)] += 1);
        is_needed
    });
    let mut tracks: Vec<Option<Vec<(Ticks, f64)>>> = vec![None; channels.len()];
    groups.iter().flatten().for_each(|&channel| tracks[channel] = Some(Vec::new()));
    for (line, channel, value) in log.readings() {
        if let Some(track) = &mut tracks[channel] {
            track.push((timing.instants.of(line).ticks, value));
        }
    }
    tracks.iter_mut().flatten().for_each(|track| track.sort_by_key(|&(ticks, _)| ticks));

    let mut clashes = Vec::new();
    for group in groups {
        let track = |&channel: &usize| {
            Some((part_of(channel), tracks[channel].as_deref().filter(|track| !track.is_empty())?))
        };
        let mut group: Vec<_> = group.iter().filter_map(track).collect();
        group.sort_by_key(|(_, track)| track[0].0);
        for (at, &(part, earlier)) in group.iter().enumerate() {
            let end = earlier[earlier.len() - 1].0;
            for &(other, later) in group[at + 1..].iter().take_while(|(_, later)| later[0].0 <= end)
            {
                let overlap = &later[..later.partition_point(|&(ticks, _)| ticks <= end).min(100)];
                let differs = |&&(ticks, value): &&(Ticks, f64)| {
                    earlier
                        .binary_search_by_key(&ticks, |&(ticks, _)| ticks)
                        .map_or(true, |at| earlier[at].1 != value)
                };
                let differing = overlap.iter().filter(differs).count();
                // The last line of a period may be revised by the next.
                if differing >= later.len().min(3) && 4 * differing > overlap.len() {
                    clashes.push([part, other]);
                }
            }
        }
    }
    clashes
}

/// The shortest names for the parts that keep apart those which clash.
fn stations_of_parts(log: &Log, clashes: &[[usize; 2]]) -> Vec<String> {
    let ways: Vec<_> = log
        .parts
        .iter()
        .map(|part| files::station_names(&part.file, part.sheet.as_deref()))
        .collect();
    let suits = |&way: &usize| {
        ways.iter().all(|names| !names[way].is_empty())
            && ways.iter().any(|names| names[way] != ways[0][way])
            && clashes.iter().all(|&[one, other]| ways[one][way] != ways[other][way])
    };
    let last = ways[0].len() - 1;
    let way = (0..last).find(suits).unwrap_or(last);
    ways.iter().map(|names| names[way].clone()).collect()
}
