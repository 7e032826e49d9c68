use std::collections::BTreeMap;

use gsp_io::{CsvWriter, Network, ReadOptions, RowReader, Stations};
use proptest::collection::{btree_map, vec};
use proptest::prelude::*;
use proptest::sample::select;

use crate::{NO_SENSORS, cells, read, written};

fn config(cases: u32) -> ProptestConfig {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    ProptestConfig { cases, rng_seed, failure_persistence: None, ..ProptestConfig::default() }
}

/// One way of saving a table.
#[derive(Debug, Clone)]
struct Style {
    delimiter: &'static str,
    decimal_mark: &'static str,
    line_end: &'static str,
    missing: &'static str,
    title: &'static str,
    is_quoted: bool,
    encoding: u8,
}

fn style() -> impl Strategy<Value = Style> {
    let marks =
        select(vec![(",", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ","), (" , ", ".")]);
    let (line_end, missing) =
        (select(vec!["\n", "\r\n", "\r"]), select(vec!["", "NA", "NaN", "null", "-"]));
    (marks, line_end, missing, select(vec!["", "Site report"]), any::<bool>(), 0..4_u8).prop_map(
        |((delimiter, decimal_mark), line_end, missing, title, is_quoted, encoding)| Style {
            delimiter,
            decimal_mark,
            line_end,
            missing,
            title,
            is_quoted,
            encoding,
        },
    )
}

impl Style {
    fn number(&self, value: Option<f64>) -> String {
        value.map_or(self.missing.to_owned(), |value| {
            format!("{value:.2}").replace('.', self.decimal_mark)
        })
    }

    fn save(&self, rows: impl IntoIterator<Item = Vec<String>>) -> Vec<u8> {
        let quote = if self.is_quoted { "\"" } else { "" };
        let mut text = format!("{}{}", self.title, self.line_end);
        for row in rows {
            let cells: Vec<_> = row.iter().map(|cell| format!("{quote}{cell}{quote}")).collect();
            text += &(cells.join(self.delimiter) + self.line_end);
        }
        let marked = format!("\u{FEFF}{text}");
        match self.encoding {
            0 => text.into_bytes(),
            1 => marked.into_bytes(),
            2 => marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            _ => marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        }
    }
}

fn strings(cells: &[&str]) -> Vec<String> {
    cells.iter().map(|&cell| cell.to_owned()).collect()
}

const NAMES: [&str; 3] = ["001001", "Mühle 2", "22016001"];

/// Readings by hour. The first two hours are there, and fix the step.
fn hours() -> impl Strategy<Value = BTreeMap<usize, Vec<Option<f64>>>> {
    let value = prop_oneof![1 => Just(None), 4 => (-99_999..99_999).prop_map(|n| Some(f64::from(n) / 100.0))];
    btree_map(2..24_usize, vec(value, 3), 0..10).prop_map(|mut rows| {
        rows.extend([0, 1].map(|hour| (hour, vec![Some(0.5); 3])));
        rows
    })
}

const PIECES: [&str; 40] = [
    ",",
    ",",
    ",",
    ";",
    "\t",
    " ",
    "\n",
    "\n",
    "\n",
    "\r",
    "\"",
    "#",
    "0",
    "1",
    "2",
    "3",
    "-",
    ".",
    ":",
    "/",
    "a",
    "é",
    "NA",
    "1e308",
    "99999999999999999999",
    "2024-01-31",
    "01/02/03",
    "23:59",
    "Z",
    "+01",
    "PM",
    "Jan",
    "{",
    "time",
    "sensor",
    "°",
    "time,a\n",
    "id,lat,lon\n",
    "step,sensor,value\n",
    "%%MatrixMarket matrix array real symmetric\n",
];

proptest! {
    #![proptest_config(config(300))]

    #[test]
    fn any_style_and_order_gives_the_same_readings(style in style(), hours in hours(), is_long: bool, turn in 0..40_usize) {
        let label = |hour| format!("2024-05-06 {hour:02}:00");
        let mut rows = Vec::new();
        for (hour, values) in &hours {
            let numbers = values.iter().map(|&value| style.number(value));
            if is_long {
                rows.extend(numbers.zip(NAMES).map(|(number, name)| vec![label(hour), name.to_owned(), number]));
            } else {
                rows.push([label(hour)].into_iter().chain(numbers).collect());
            }
        }
        let turn = turn * if is_long { 3 } else { 1 } % rows.len();
        rows.rotate_left(turn);
        let header = if is_long { strings(&["time", "sensor", "value"]) } else { strings(&[&["time"][..], &NAMES].concat()) };
        let file = style.save([header].into_iter().chain(rows));

        let readings = read(&file)?;
        let last = *hours.keys().last().unwrap();
        let expected: Vec<_> = (0..=last).flat_map(|hour| hours.get(&hour).cloned().unwrap_or(vec![None; 3])).collect();
        prop_assert_eq!(readings.sensors(), NAMES);
        prop_assert_eq!(&cells(readings.values()), &expected);
        prop_assert_eq!(cells(read(written(&readings))?.values()), expected);
        if !is_long {
            let mut streamed = BTreeMap::new();
            for row in RowReader::new(&file[..], "in.csv", &NAMES, &ReadOptions::new())? {
                let row = row?;
                streamed.insert(row.time().unwrap().second_of_day().unwrap() as usize / 3600, cells(row.values()));
            }
            prop_assert_eq!(streamed, hours);
        }
    }

    #[test]
    fn any_style_gives_the_same_stations(style in style(), places in vec([-8999..8999, -17_999..17_999], 3)) {
        let positions: Vec<_> = places.iter().map(|place| Some(place.map(|n| f64::from(n) / 100.0))).collect();
        let rows = positions.iter().flatten().zip(NAMES).map(|(&[lat, lon], name)| {
            vec![style.number(Some(lon)), name.to_owned(), style.number(Some(lat))]
        });
        let file = style.save([strings(&["Lon", "ID", "Lat"])].into_iter().chain(rows));
        let stations = Stations::from_bytes(&file, "in.csv", &NAMES, &ReadOptions::new())?;
        prop_assert_eq!(stations.positions(), positions);
    }

    #[test]
    fn any_style_gives_the_same_edges(style in style(), links in btree_map((0..4_usize, 4..8_usize), 1..999, 1..12)) {
        let names: Vec<_> = (0..8).map(|index| format!("v{index}")).collect();
        let edges: Vec<_> = links.iter().map(|(&(from, to), &n)| (from, to, f64::from(n) / 100.0)).collect();
        let rows = edges.iter().map(|&(from, to, weight)| vec![names[to].clone(), names[from].clone(), style.number(Some(weight))]);
        let file = style.save([strings(&["from", "to", "weight"])].into_iter().chain(rows));
        let network = Network::from_bytes(&file, "in.csv", &names, &ReadOptions::new())?;
        prop_assert_eq!(network.edges(), edges);
    }

    #[test]
    fn another_csv_reader_gets_the_numbers_exactly_and_no_formula(text in "[-=+@'\", \t\n\ra1é]{0,6}", bits: u64) {
        let value = Some(f64::from_bits(bits)).filter(|value| value.is_finite()).unwrap_or(0.0);
        let mut writer = CsvWriter::new(Vec::new());
        writer.text(&text).number(value).end_row()?;
        let bytes = writer.into_inner();
        let record = csv::Reader::from_reader(&bytes[..]).headers()?.clone();
        prop_assert_eq!(record[1].parse::<f64>()?.to_bits(), value.to_bits());
        prop_assert!(record[0] == text || record[0].strip_prefix('\'') == Some(&text));
        prop_assert!(!record[0].trim_start().starts_with(['=', '+', '-', '@']) || text.parse::<f64>().is_ok());
    }
}

proptest! {
    #![proptest_config(config(20_000))]

    #[test]
    fn any_text_gives_an_error_or_a_sound_result(pieces in vec(select(&PIECES[..]), 0..24), start in 35..40_usize) {
        let (text, options) = (PIECES[start].replace('°', "") + &pieces.concat(), ReadOptions::new());
        let bytes = text.as_bytes();
        if let Ok(readings) = read(bytes) {
            prop_assert_eq!(readings.values().len(), readings.step_count() * readings.sensors().len());
            prop_assert!(readings.values().iter().all(|value| !value.is_infinite()));
            prop_assert!(readings.times().windows(2).all(|pair| pair[0].value() <= pair[1].value()));
        }
        if let Ok(stations) = Stations::from_bytes(bytes, "in.csv", NO_SENSORS, &options) {
            prop_assert!(stations.positions().iter().all(|place| place.is_some_and(|place| place.iter().all(|x| x.is_finite()))));
        }
        if let Ok(network) = Network::from_bytes(bytes, "in.csv", NO_SENSORS, &options) {
            let count = network.names().len();
            prop_assert!(network.edges().iter().all(|&(from, to, weight)| from < to && to < count && weight > 0.0 && weight.is_finite()));
        }
        for row in RowReader::new(bytes, "in.csv", NO_SENSORS, &options).into_iter().flatten() {
            prop_assert!(row.map_or_else(|error| error.line().is_some(), |row| row.values().iter().all(|value| !value.is_infinite())));
        }
    }
}

proptest! {
    #![proptest_config(config(3000))]

    #[test]
    fn numbers_are_read_and_written_as_the_standard_library_does(cell in "-?[0-9]{1,9}(\\.[0-9]{1,7})?") {
        let value: f64 = cell.parse().unwrap();
        let readings = read(format!("step,a\n1,0.5\n2,{cell}\n"))?;
        prop_assert_eq!(readings.values()[1].to_bits(), value.to_bits());
        prop_assert_eq!(written(&readings), format!("step,a\n1,0.5\n2,{value}\n"));
    }
}

const HEADINGS: [&str; 16] = [
    "time",
    "station",
    "field",
    "value",
    "a",
    "b",
    "Year",
    "DOY",
    "HHMM",
    "lat",
    "lon",
    "state",
    "last_changed",
    "unit",
    "depth",
    "tz",
];

const CELLS: [&str; 16] = [
    "",
    "1",
    "2",
    "30",
    "2023",
    "1.5",
    "x",
    "y",
    "EST",
    "9 °C",
    "23/07/18",
    "2023-07-18 00:00",
    "2023-07-18 00:07:01",
    "2023-07-18 01:00",
    "10:30.5",
    "-99999999999",
];

proptest! {
    #![proptest_config(config(10_000))]

    /// Each column draws from a few neighbouring cells, so that many of the tables make sense.
    #[test]
    fn any_table_and_its_remedies_give_an_error_or_a_sound_result(
        columns in vec((select(&HEADINGS[..]), 0..16_usize, 1..4_usize), 2..6),
        rows in vec(vec(0..12_usize, 6), 1..30),
        (holds, picks) in any::<(bool, bool)>(),
    ) {
        let line = |row: &Vec<usize>| {
            let cells = columns.iter().zip(row).map(|(&(_, first, count), draw)| CELLS[(first + draw % count) % 16]);
            cells.collect::<Vec<_>>().join(",") + "\n"
        };
        let header: Vec<_> = columns.iter().map(|column| column.0).collect();
        let text = header.join(",") + "\n" + &rows.iter().map(line).collect::<String>();
        let mut options = ReadOptions::new().with_originals(true).with_hold(holds);
        if picks {
            options = options.with_quantity("x");
        }
        for _ in 0..4 {
            match crate::read_with(&text, &options) {
                Ok(readings) => {
                    prop_assert_eq!(readings.values().len(), readings.step_count() * readings.sensors().len());
                    prop_assert!(readings.values().iter().all(|value| !value.is_infinite()));
                    prop_assert!(!written(&readings).is_empty());
                    let mut original = Vec::new();
                    readings.write_original(0, readings.values(), &mut original)?;
                    prop_assert_eq!(&original, text.as_bytes());
                    break;
                }
                Err(error) => match error.remedies().first() {
                    Some(remedy) => options = remedy.apply(options)?,
                    None => break,
                },
            }
        }
    }
}
