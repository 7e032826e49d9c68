//! Where the sensors stand.

use std::collections::HashSet;
use std::path::Path;

use crate::error::{Error, ErrorKind, Quoted, Result, Setting};
use crate::limits;
use crate::names::{self, Interner};
use crate::notes::Notes;
use crate::options::ReadOptions;
use crate::text::decode;
use crate::text::formula::unguard;
use crate::text::headings::{self, LATITUDE, LONGITUDE, SENSOR};
use crate::text::number::{Numbers, Value};
use crate::text::records::Record;
use crate::text::table::{Kind, Table};

const X: &str = "x easting east rechtswert";
const Y: &str = "y northing north hochwert";

/// What the two numbers of a position are.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Coordinates {
    /// Latitude and then longitude, in degrees north and east.
    Geographic,
    /// x and then y, in one unit of length.
    Planar,
}

/// A list of stations, matched to the sensors of a table.
///
/// ```
/// use gsp_io::{ReadOptions, Stations};
///
/// let file = b"Name;Lng;Lat\nnorth;-3,5;48,8\nspare;-3,1;48,2\n";
/// let stations = Stations::from_bytes(file, "list", &["south", "north"], &ReadOptions::new())?;
/// assert_eq!(stations.names(), ["south", "north", "spare"]);
/// assert_eq!(stations.positions(), [None, Some([48.8, -3.5]), Some([48.2, -3.1])]);
/// # Ok::<(), gsp_io::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Stations {
    names: Vec<String>,
    positions: Vec<Option<[f64; 2]>>,
    coordinates: Coordinates,
    notes: Vec<String>,
}

impl Stations {
    /// Reads the file at `path`, and matches it to `sensors`, of which there may be none.
    ///
    /// # Errors
    /// If the file cannot be read, is malformed or ambiguous, or names none of the sensors.
    pub fn read(
        path: impl AsRef<Path>,
        sensors: &[impl AsRef<str>],
        options: &ReadOptions,
    ) -> Result<Self> {
        decode::with_file(path.as_ref(), |bytes, name| {
            Self::from_bytes(bytes, name, sensors, options)
        })
    }

    /// Reads the content of a file. Errors call it `name`.
    ///
    /// # Errors
    /// As [`read`](Self::read).
    pub fn from_bytes(
        bytes: &[u8],
        name: &str,
        sensors: &[impl AsRef<str>],
        options: &ReadOptions,
    ) -> Result<Self> {
        let sensors = headings::owned(sensors);
        decode::with_text(bytes, name, options, |text, options, notes| {
            let table = Table::find(text, options, notes)?;
            let at_header = |error: Error| error.at(table.header_line());
            let (coordinates, axes) = coordinate_columns(&table, options).map_err(at_header)?;
            let id = id_column(&table, axes, &sensors, options).map_err(at_header)?;
            let [id_name, first, second] =
                [id, axes[0], axes[1]].map(|column| Quoted(&table.headings[column]));
            notes.add(format!(
                "Names were read from column {id_name}, and positions from {first} and {second}."
            ));
            let (listed, found) = read_rows(&table, id, coordinates, axes, options, notes)?;

            let matches = names::match_names(&listed, &sensors, notes)?;
            let (names, places) = names::merge(&listed, &matches, &sensors)
                .map_err(|error| error.ask(Setting::IdColumn))?;
            let mut positions = vec![None; names.len()];
            for (place, position) in places.into_iter().zip(found) {
                positions[place] = Some(position);
            }
            note_oddities(&names, &positions, sensors.len(), notes);
            Ok(Self { names, positions, coordinates, notes: notes.to_sentences() })
        })
    }

    /// The sensors in the order given, and then the stations that have no readings.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The position of each of [`names`](Self::names). `None` for a sensor that the file does not place.
    pub fn positions(&self) -> &[Option<[f64; 2]>] {
        &self.positions
    }

    /// What the numbers of a position are.
    pub fn coordinates(&self) -> Coordinates {
        self.coordinates
    }

    /// What was assumed or skipped, as sentences.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }
}

fn coordinate_columns(table: &Table, options: &ReadOptions) -> Result<(Coordinates, [usize; 2])> {
    let names = &table.headings;
    if let Some((coordinates, [first, second])) = &options.coordinate_columns {
        let find = |name| headings::require(names, name, Setting::CoordinateColumns);
        return Ok((*coordinates, [find(first)?, find(second)?]));
    }
    let is_whole: fn(&str, &str) -> bool = headings::is_one_of;
    for test in [is_whole, headings::has_word] {
        for (coordinates, axes) in
            [(Coordinates::Geographic, [LATITUDE, LONGITUDE]), (Coordinates::Planar, [X, Y])]
        {
            let find = |known| {
                (0..names.len()).filter(|&column| test(&names[column], known)).collect::<Vec<_>>()
            };
            match axes.map(find) {
                [first, second] if first.is_empty() || second.is_empty() || first == second => {}
                [first, second] if first.len() + second.len() == 2 => {
                    return Ok((coordinates, [first[0], second[0]]));
                }
                both => {
                    let candidates =
                        both.concat().into_iter().map(|column| names[column].clone()).collect();
                    let kind = ErrorKind::AmbiguousColumn { role: "the position", candidates };
                    return Err(Error::from(kind).ask(Setting::CoordinateColumns));
                }
            }
        }
    }
    let error =
        headings::missing("lat and lon, or x and y,", names).ask(Setting::CoordinateColumns);
    let is_candidate = |&column: &usize| {
        table.kinds[column] == Kind::Number && !headings::is_one_of(&names[column], SENSOR)
    };
    let numeric: Vec<_> = (0..names.len()).filter(is_candidate).collect();
    Err(match numeric[..] {
        [x, y] => {
            let effect = format!("take {} and {} as x and y", Quoted(&names[x]), Quoted(&names[y]));
            let columns = [x, y].map(|column| match table.name_of(column) {
                name if name.contains(',') => (column + 1).to_string(),
                name => name,
            });
            error.offer(effect, Setting::CoordinateColumns, columns.join(","))
        }
        _ => error,
    })
}

/// The column that names the most sensors, and among equals the one with the likeliest heading.
fn id_column(
    table: &Table,
    axes: [usize; 2],
    sensors: &[String],
    options: &ReadOptions,
) -> Result<usize> {
    if let Some(name) = &options.id_column {
        return headings::require(&table.headings, name, Setting::IdColumn);
    }
    let wanted: HashSet<_> = sensors.iter().map(|name| names::loose(name)).collect();
    let mut found = vec![HashSet::new(); table.headings.len()];
    table.for_each_row(&mut Notes::default(), |row, _| {
        for (found, cell) in found.iter_mut().zip(&row.cells) {
            found.extend(wanted.get(&names::loose(unguard(cell))));
        }
        Ok(())
    })?;
    let rank = |&column: &usize| {
        let likelihood = headings::rank(&table.headings[column], SENSOR).unwrap_or(usize::MAX);
        (std::cmp::Reverse(found[column].len()), likelihood)
    };
    let best = (0..found.len()).filter(|column| !axes.contains(column)).min_by_key(rank);
    best.ok_or_else(|| {
        headings::missing("the stations' names", &table.headings).ask(Setting::IdColumn)
    })
}

fn read_rows(
    table: &Table,
    id: usize,
    coordinates: Coordinates,
    axes: [usize; 2],
    options: &ReadOptions,
    notes: &mut Notes,
) -> Result<(Vec<String>, Vec<[f64; 2]>)> {
    let mut numbers = Numbers::new(options, table.body.delimiter());
    numbers.learn_from(&table.body, &[axes[0].min(axes[1]), axes[0].max(axes[1])])?;
    let kinds = if coordinates == Coordinates::Geographic {
        [Axis::Latitude, Axis::Longitude]
    } else {
        [Axis::Plane; 2]
    };
    let (mut names, mut positions, mut lines) = (Interner::default(), Vec::new(), Vec::new());
    table.for_each_row(notes, |row, notes| {
        if row.is_blank() {
            return Ok(());
        }
        row.check_width(1 + id.max(axes[0]).max(axes[1]), table.headings.len())?;
        let name = unguard(row.cell(id));
        if name.is_empty() {
            return Err(ErrorKind::MissingName { column: id + 1 }.at(row.line));
        }
        let [first, second] = [0, 1].map(|at| kinds[at].read(row, axes[at], &mut numbers, notes));
        let (Some(first), Some(second)) = (first?, second?) else {
            notes.tally("Stations without a position were left out", row.line, name);
            return Ok(());
        };
        if name.eq_ignore_ascii_case("total") {
            notes.tally("Rows that sum up the others were skipped", row.line, name);
            return Ok(());
        }
        let index = names.index(name) as usize;
        match positions.get(index) {
            None => {
                positions.push([first, second]);
                lines.push(row.line);
            }
            Some(&known) if known == [first, second] => {
                notes.tally("Repeated stations were dropped", row.line, name)
            }
            Some(_) => {
                let kind = ErrorKind::ConflictingStation {
                    name: name.to_owned(),
                    other_line: lines[index],
                };
                return Err(kind.at(row.line));
            }
        }
        limits::check("stations", positions.len(), limits::MAX_SENSORS)
    })?;
    numbers.note_mark(notes);
    if positions.is_empty() {
        return Err(ErrorKind::Empty { what: "stations with a position" }.into());
    }
    Ok((names.names, positions))
}

#[derive(Clone, Copy)]
enum Axis {
    Latitude,
    Longitude,
    Plane,
}

impl Axis {
    fn read(
        self,
        row: &Record,
        column: usize,
        numbers: &mut Numbers,
        notes: &mut Notes,
    ) -> Result<Option<f64>> {
        let cell = row.cell(column);
        let (axis, range, hemispheres) = match self {
            Self::Latitude => ("latitude", -90.0..=90.0, Some(['N', 'S'])),
            Self::Longitude => ("longitude", -180.0..=360.0, Some(['E', 'W'])),
            Self::Plane => ("coordinate", f64::MIN..=f64::MAX, None),
        };
        // No angle reaches a thousand, so a mark in one is always the decimal mark.
        let angle = hemispheres.and_then(|hemispheres| degrees(cell, hemispheres));
        let value = match (numbers.read(cell, row.line, notes), angle) {
            (Ok(Value::Missing), _) => return Ok(None),
            (_, Some(angle)) => Some(angle),
            (Ok(Value::Number(value)), _) => Some(value),
            (other, None) => other.map(|_| None)?,
        };
        let invalid = || ErrorKind::Coordinate { value: cell.to_owned(), axis }.at(row.line);
        value.filter(|value| range.contains(value)).map(Some).ok_or_else(invalid)
    }
}

/// Reads `-3.5`, `3,5° W` or `W 3°30'00"`.
fn degrees(cell: &str, [positive, negative]: [char; 2]) -> Option<f64> {
    let text = cell.replace(',', ".").replace('−', "-");
    let unsigned = text.strip_prefix('-');
    let without = |letter| text.strip_prefix(letter).or_else(|| text.strip_suffix(letter));
    let (sign, rest) = match (unsigned, without(negative), without(positive)) {
        (Some(rest), None, _) => (-1.0, rest.trim_end_matches(positive)),
        (None, Some(rest), None) => (-1.0, rest),
        (None, None, rest) => (1.0, rest.unwrap_or(&text)),
        _ => return None,
    };
    let parts =
        rest.split(['°', 'º', '\'', '"', '′', '″', '’', ':', ' ']).filter(|part| !part.is_empty());
    let parts = parts
        .map(|part| part.parse().ok().filter(|&part: &f64| part >= 0.0))
        .collect::<Option<Vec<_>>>()?;
    match parts[..] {
        [degrees] => Some(sign * degrees),
        [degrees, minutes @ ..60.0] => Some(sign * (degrees + minutes / 60.0)),
        [degrees, minutes @ ..60.0, seconds @ ..60.0] => {
            Some(sign * (degrees + minutes / 60.0 + seconds / 3600.0))
        }
        _ => None,
    }
}

fn note_oddities(
    names: &[String],
    positions: &[Option<[f64; 2]>],
    sensor_count: usize,
    notes: &mut Notes,
) {
    let (mut seen, mut unplaced, mut shared) = (HashSet::new(), Vec::new(), Vec::new());
    for (name, position) in names.iter().zip(positions) {
        match position {
            None => unplaced.push(name),
            Some(position) if !seen.insert(position.map(f64::to_bits)) => shared.push(name),
            Some(_) => {}
        }
    }
    notes.add_names("Sensors without a position", &unplaced);
    notes.add_names("Stations at the same position as another", &shared);
    if sensor_count > 0 {
        notes.add_names("Stations without readings", &names[sensor_count..]);
    }
}
