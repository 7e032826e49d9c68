//! Finds the columns that say which station and which quantity a line is about.
//!
//! A heading may say so. Otherwise a column is a key if it explains why times repeat, or why they
//! are uneven. Without it, different sensors would be taken for one.

use std::collections::HashSet;

use super::roles::{QUANTITY, Role, UNIT};
use super::senders::Senders;
use super::survey::Survey;
use crate::choices::Layout;
use crate::error::{Result, Setting};
use crate::options::ReadOptions;
use crate::text::headings::{self, SENSOR};
use crate::text::table::{Kind, Table};

/// Words in the heading of a station. `sensor` and `channel` are not among them, since a station
/// may have several.
const PLACE: &str = "station stn site location room device node logger";

#[derive(Debug, Clone, Default)]
pub(super) struct Keys {
    pub station: Vec<usize>,
    pub quantity: Vec<usize>,
}

/// The column of the sensors' names, as given by the user, by a heading or by the table's shape.
pub(super) fn primary(
    table: &Table,
    roles: &[(usize, Role)],
    value: Option<usize>,
    options: &ReadOptions,
) -> Result<Option<usize>> {
    if options.layout == Some(Layout::Wide) {
        return Ok(None);
    }
    if let Some(name) = &options.sensor_column {
        return headings::require(&table.headings, name, Setting::SensorColumn).map(Some);
    }
    let is_long = is_said_to_be_long(options);
    let holds_names = |&column: &usize| {
        let names: HashSet<_> = table.sample.iter().map(|row| row.cell(column)).collect();
        let is_whole = || names.iter().all(|name| !name.contains(['.', ',']));
        let recurs = names.len() < table.sample.len();
        match table.kinds[column] {
            Kind::Text => true,
            // `Sensor (A)` and `Sensor (B)` hold readings.
            Kind::Number if table.headings[column].contains(['(', '[']) => false,
            Kind::Empty => false,
            _ => is_long || value.is_some() || (recurs && is_whole()),
        }
    };
    // An `id` that counts the lines names no sensor, unless the table has only one time.
    let is_counter =
        |role| role == Role::Ignored && table.sample.len() > 1 && !repeats_times(table);
    let named = roles.iter().filter(|&&(at, role)| {
        headings::is_one_of(&table.headings[at], SENSOR) && !is_counter(role)
    });
    let (counters, named): (Vec<_>, Vec<_>) = named.partition(|(_, role)| *role == Role::Ignored);
    for columns in [named, counters] {
        let columns = columns.iter().map(|&&(column, _)| column).filter(holds_names);
        if let Some(column) = headings::best(&table.headings, columns, SENSOR) {
            return Ok(Some(column));
        }
    }
    let is_text = |(column, role): (usize, Role)| {
        role == Role::Label
            && table.sample.iter().all(|row| row.width() <= 1 || !row.cell(column).is_empty())
    };
    let used: Vec<_> = roles
        .iter()
        .copied()
        .filter(|(_, role)| !matches!(role, Role::Ignored | Role::Unnamed))
        .collect();
    Ok(match used[..] {
        [first, second]
            if is_text(first) != is_text(second)
                && (is_long || value.is_some() || repeats_times(table)) =>
        {
            Some(if is_text(first) { first.0 } else { second.0 })
        }
        [(first, _), (second, _)] if is_long || (value == Some(second) && repeats_times(table)) => {
            Some(if value == Some(first) { second } else { first })
        }
        _ => None,
    })
}

fn is_said_to_be_long(options: &ReadOptions) -> bool {
    options.layout == Some(Layout::Long) || options.value_column.is_some()
}

/// Whether a column before the last repeats its first cell, as the times or names of a long table do.
fn repeats_times(table: &Table) -> bool {
    let repeats = |column: usize| {
        table.sample[1..].iter().any(|row| row.cell(column) == table.sample[0].cell(column))
    };
    (0..table.headings.len().saturating_sub(1)).any(repeats)
}

impl Keys {
    pub fn is_empty(&self) -> bool {
        self.station.is_empty() && self.quantity.is_empty()
    }

    pub fn all(&self) -> impl Iterator<Item = usize> {
        self.station.iter().chain(&self.quantity).copied()
    }

    pub fn find(
        table: &Table,
        time: &[usize],
        roles: &[(usize, Role)],
        survey: &Survey,
        [primary, value]: [Option<usize>; 2],
        options: &ReadOptions,
    ) -> Result<Self> {
        let mut keys: Vec<_> = primary.into_iter().collect();
        if options.layout == Some(Layout::Wide) || time.is_empty() {
            return Ok(Self { station: keys, quantity: Vec::new() });
        }
        let is = |column: usize, known| headings::is_one_of(&table.headings[column], known);
        let is_place = |column: usize| {
            headings::has_word(&table.headings[column], PLACE)
                || is(column, "stationid siteid locationid deviceid")
        };
        let with = |wanted: &[Role]| -> Vec<usize> {
            let columns =
                roles.iter().filter(|(at, role)| wanted.contains(role) && Some(*at) != primary);
            columns
                .map(|&(at, _)| at)
                .filter(|&at| survey.by(at).is_some_and(|groups| groups.count > 1))
                .collect()
        };
        let labels = with(&[Role::Label]);
        // Readings in different units, or of different things, are never one sensor's.
        for known in [QUANTITY, UNIT] {
            for &column in labels.iter().filter(|&&column| is(column, known)) {
                if survey.splits(column, &keys) {
                    keys.push(column);
                }
            }
        }
        let reading_count = roles
            .iter()
            .filter(|(_, role)| matches!(role, Role::Reading | Role::PositionOrReading))
            .count();
        // With `repeats` set, the user has said that repeated times belong to one sensor.
        if options.repeats.is_none() {
            if let Some(&place) = labels.iter().find(|&&column| is_place(column))
                && !keys.iter().any(|&key| is_place(key))
                && survey.splits(place, &keys)
            {
                keys.push(place);
            }
            let numeric = with(&[Role::Coordinate, Role::PositionOrReading, Role::Reading]);
            let is_spare =
                |column: &usize| reading_count > 1 || roles.contains(&(*column, Role::Coordinate));
            let all: Vec<_> =
                labels.iter().copied().chain(numeric.into_iter().filter(is_spare)).collect();
            keys.extend(explain_repeats(survey, &keys, &labels, &all));
        }
        if keys.iter().all(|&key| is(key, QUANTITY) || is(key, UNIT)) {
            let senders = Senders { table, time, survey, keys: &keys, options };
            let numeric = with(&[Role::Reading]).into_iter().filter(|_| reading_count > 1);
            let is_long = is_said_to_be_long(options) || value.is_some();
            keys.extend(senders.find(labels.iter().copied().chain(numeric), is_long)?);
        }
        // If another key tells the stations apart, drop any key that is the same on all lines.
        if keys.len() > 1
            && options.sensor_column.is_none()
            && keys[1..].iter().any(|&key| is_place(key))
        {
            keys.retain(|&key| survey.by(key).is_none_or(|groups| groups.count > 1));
        }
        if keys.is_empty() && is_said_to_be_long(options) {
            return Err(headings::missing("the sensor", &table.headings).ask(Setting::SensorColumn));
        }

        let is_coordinate = |column: usize| {
            roles.contains(&(column, Role::Coordinate)) || is(column, "x y easting northing")
        };
        let is_quantity = |column: usize| is(column, QUANTITY) || is(column, UNIT);
        let mut station: Vec<_> =
            keys.iter().copied().filter(|&key| is_place(key) || is_coordinate(key)).collect();
        if station.is_empty() {
            station.extend(
                keys.iter()
                    .copied()
                    .filter(|&key| !is_quantity(key))
                    .min_by_key(|&key| (Some(key) != primary, key)),
            );
        }
        station.sort_unstable();
        keys.retain(|key| !station.contains(key));
        Ok(Self { station, quantity: keys })
    }
}

/// The fewest columns that tell apart the lines which have the same time and `keys`. Those that hold
/// `labels` are tried before `all`, in which a column of numbers needs stronger evidence.
fn explain_repeats(survey: &Survey, keys: &[usize], labels: &[usize], all: &[usize]) -> Vec<usize> {
    if all.is_empty() {
        return Vec::new();
    }
    let (lines, series) = (survey.line_count(), survey.by_all(keys));
    let repeats = series.repeats(&survey.times);
    let most_at_once = survey.times.sizes().into_iter().max().unwrap_or(0);
    let attempt = |candidates: &[usize]| {
        let (mut added, mut groups, mut left) = (Vec::new(), series.clone(), repeats);
        while 20 * left > repeats {
            let refine = |&column: &usize| {
                let finer =
                    groups.refined(survey.by(column).filter(|codes| groups.is_split_by(codes))?);
                // A key must leave several lines in each series. A numeric one must also give no
                // more series than twice the most lines at one time, or any reading would pass for
                // a key.
                let most = if labels.contains(&column) {
                    lines / 2
                } else {
                    (lines / 3).min(2 * most_at_once)
                };
                (finer.count <= most).then(|| (finer.repeats(&survey.times), column, finer))
            };
            let best = candidates
                .iter()
                .filter_map(refine)
                .min_by_key(|(left, _, finer)| (*left, finer.count));
            let Some((fewer, column, finer)) = best.filter(|(fewer, ..)| *fewer < left) else {
                break;
            };
            added.push(column);
            (groups, left) = (finer, fewer);
        }
        // A descriptive column, such as the weather, may separate repeated times by chance, but it
        // also varies on many other lines. So at least half of the lines that the new keys split
        // off must be repeats.
        let is_convincing = 2 * (repeats - left) >= series.lines_split_off(&groups)
            && (added.iter().all(|column| labels.contains(column))
                || (10 * left <= repeats && 5 * repeats >= lines));
        if is_convincing { (left, added) } else { (repeats, Vec::new()) }
    };
    let (left, by_labels) = attempt(labels);
    match 10 * left > repeats && all.len() > labels.len() {
        true => Some(attempt(all))
            .filter(|(fewer, _)| *fewer < left)
            .map_or(by_labels, |(_, added)| added),
        false => by_labels,
    }
}
