//! The flags that settle what a file leaves open.

use std::str::FromStr;

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use gsp_io::{
    Coordinates, DateOrder, DecimalMark, Delimiter, FilePer, GraphFormat, Layout, ReadOptions,
    Repeats, Step, TimeUnit, VertexLabels, Weights,
};

// What applies to a stream as well as to a whole table.
#[derive(Debug, Clone, Default, Args)]
#[command(next_help_heading = "Reading the table (an error gives the flags, if any are needed)")]
pub struct RowFormat {
    /// The text encoding, such as windows-1251
    #[arg(long, value_name = "NAME", value_parser = encoding)]
    encoding: Option<String>,
    /// What separates cells
    #[arg(long, value_name = "MARK", value_parser = choice::<Delimiter>(Delimiter::WORDS))]
    delimiter: Option<Delimiter>,
    /// The decimal mark
    #[arg(long, value_name = "MARK", value_parser = choice::<DecimalMark>(DecimalMark::WORDS))]
    pub decimal: Option<DecimalMark>,
    /// The line that names the columns; 0 if none does
    #[arg(long, value_name = "LINE")]
    header: Option<u64>,
    /// The column with the time, by name or number; repeat it for a date and a time
    #[arg(long, value_name = "COLUMN")]
    time_column: Vec<String>,
    /// No column holds the time: each row is one step
    #[arg(long, conflicts_with = "time_column")]
    no_time_column: bool,
    /// How to read 01/02/03
    #[arg(long, value_name = "ORDER", value_parser = choice::<DateOrder>(DateOrder::WORDS))]
    pub date_order: Option<DateOrder>,
    /// The spelling of times, such as "%Y-%j %H%M"
    #[arg(long, value_name = "FORMAT")]
    pub time_format: Option<String>,
    /// What a time that is a bare number counts
    #[arg(long, value_name = "UNIT", value_parser = choice::<TimeUnit>(TimeUnit::WORDS))]
    pub time_unit: Option<TimeUnit>,
    /// The zone of times without an offset, such as Europe/Paris, +01:00 or UTC+1
    #[arg(long, value_name = "ZONE", value_parser = time_zone, allow_hyphen_values = true)]
    pub time_zone: Option<String>,
    /// A column to leave out; may be repeated
    #[arg(long, value_name = "COLUMN")]
    ignore_column: Vec<String>,
    /// A text or number that stands for a missing reading; may be repeated
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    missing: Vec<String>,
    /// Take every reading that is not a number as missing
    #[arg(long)]
    text_as_missing: bool,
    /// Take the last readings of a short row as missing
    #[arg(long)]
    pad_short_rows: bool,
}

impl RowFormat {
    pub fn options(&self) -> gsp_io::Result<ReadOptions> {
        let mut options = text_options(&self.encoding, self.delimiter, self.decimal, self.header)?
            .set(&self.time_column, ReadOptions::with_time_column)
            .set(self.no_time_column.then_some(()), |options, ()| options.without_time_column())
            .set(self.date_order, ReadOptions::with_date_order)
            .set(&self.time_format, ReadOptions::with_time_format)
            .set(self.time_unit, ReadOptions::with_time_unit)
            .set(&self.ignore_column, ReadOptions::without_column)
            .set(&self.missing, ReadOptions::with_missing_marker)
            .with_text_as_missing(self.text_as_missing)
            .with_pad_short_rows(self.pad_short_rows);
        if let Some(zone) = &self.time_zone {
            options = options.with_time_zone(zone)?;
        }
        Ok(options)
    }
}

#[derive(Debug, Clone, Default, Args)]
pub struct TableFormat {
    #[command(flatten)]
    pub rows: RowFormat,
    /// A column for each sensor, or a row for each reading
    #[arg(long, value_parser = choice::<Layout>(Layout::WORDS))]
    layout: Option<Layout>,
    /// The column of a long table that names the sensor
    #[arg(long, value_name = "COLUMN")]
    sensor_column: Option<String>,
    /// The column of a long table that holds the reading
    #[arg(long, value_name = "COLUMN")]
    value_column: Option<String>,
    /// Read only this quantity, where stations have several; may be repeated
    #[arg(long, value_name = "NAME")]
    pub quantity: Vec<String>,
    /// A column to read although it looks like a counter, a position or a flag; may be repeated
    #[arg(long, value_name = "COLUMN")]
    read_column: Vec<String>,
    /// The sheet of a workbook, by name or number [default: each that has times and readings]
    #[arg(long)]
    sheet: Option<String>,
    /// What each of several files holds [default: told from whether their times overlap]
    #[arg(long, value_name = "WHAT", value_parser = choice::<FilePer>(FilePer::WORDS))]
    file_per: Option<FilePer>,
    /// The file is a log of changes: each value holds until the sensor's next
    #[arg(long)]
    hold: bool,
    /// The file is no log of changes, although its headings say so
    #[arg(long, conflicts_with = "hold")]
    no_hold: bool,
    /// The time between rows, such as 10s, 15min, 1h, 1d or 1mo
    #[arg(long)]
    step: Option<Step>,
    /// The most steps in a row that may be absent
    #[arg(long, value_name = "STEPS")]
    longest_gap: Option<u64>,
    /// What to keep of different readings for one sensor and step
    #[arg(long, value_name = "KEEP", value_parser = choice::<Repeats>(Repeats::WORDS))]
    repeats: Option<Repeats>,
}

impl TableFormat {
    pub fn options(&self) -> gsp_io::Result<ReadOptions> {
        Ok(self
            .rows
            .options()?
            .set(self.layout, ReadOptions::with_layout)
            .set(&self.sensor_column, ReadOptions::with_sensor_column)
            .set(&self.value_column, ReadOptions::with_value_column)
            .set(&self.quantity, ReadOptions::with_quantity)
            .set(&self.read_column, ReadOptions::with_column)
            .set(&self.sheet, ReadOptions::with_sheet)
            .set(self.file_per, ReadOptions::with_file_per)
            .set((self.hold || self.no_hold).then_some(self.hold), ReadOptions::with_hold)
            .set(self.step, ReadOptions::with_step)
            .set(self.longest_gap, ReadOptions::with_longest_gap)
            .set(self.repeats, ReadOptions::with_repeats))
    }
}

#[derive(Debug, Clone, Default, Args)]
#[command(next_help_heading = "Reading the stations or the graph")]
pub struct NetworkFormat {
    /// The column that names the stations
    #[arg(long, value_name = "COLUMN", requires = "stations")]
    id_column: Option<String>,
    /// The columns with latitude and longitude
    #[arg(long, value_name = "LAT,LON", value_parser = pair, requires = "stations")]
    lat_lon_columns: Option<[String; 2]>,
    /// The columns with x and y
    #[arg(long, value_name = "X,Y", value_parser = pair, requires = "stations")]
    #[arg(conflicts_with = "lat_lon_columns")]
    xy_columns: Option<[String; 2]>,
    /// The shape of the graph file
    #[arg(long, value_name = "SHAPE", requires = "graph")]
    #[arg(value_parser = choice::<GraphFormat>(GraphFormat::WORDS))]
    graph_format: Option<GraphFormat>,
    /// What the graph's numbers are
    #[arg(long, value_name = "KIND", requires = "graph")]
    #[arg(value_parser = choice::<Weights>(Weights::WORDS))]
    weights: Option<Weights>,
    /// The column of an edge list that holds the weight
    #[arg(long, value_name = "COLUMN", requires = "graph")]
    weight_column: Option<String>,
    /// Whether vertices are sensors' names, or count the columns
    #[arg(long, value_name = "KIND", requires = "graph")]
    #[arg(value_parser = choice::<VertexLabels>(VertexLabels::WORDS))]
    vertex_labels: Option<VertexLabels>,
    /// As --encoding, for this file
    #[arg(long, value_name = "NAME", value_parser = encoding)]
    network_encoding: Option<String>,
    /// As --delimiter
    #[arg(long, value_name = "MARK", value_parser = choice::<Delimiter>(Delimiter::WORDS))]
    network_delimiter: Option<Delimiter>,
    /// As --decimal
    #[arg(long, value_name = "MARK", value_parser = choice::<DecimalMark>(DecimalMark::WORDS))]
    network_decimal: Option<DecimalMark>,
    /// As --header
    #[arg(long, value_name = "LINE")]
    network_header: Option<u64>,
    /// As --sheet
    #[arg(long, value_name = "SHEET")]
    network_sheet: Option<String>,
    /// As --missing
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    network_missing: Vec<String>,
    /// As --repeats
    #[arg(long, value_name = "KEEP", value_parser = choice::<Repeats>(Repeats::WORDS))]
    network_repeats: Option<Repeats>,
}

impl NetworkFormat {
    pub fn options(&self) -> gsp_io::Result<ReadOptions> {
        let columns = |kind| {
            move |options: ReadOptions, [first, second]: &[String; 2]| {
                options.with_coordinate_columns(kind, first, second)
            }
        };
        let (delimiter, decimal) = (self.network_delimiter, self.network_decimal);
        Ok(text_options(&self.network_encoding, delimiter, decimal, self.network_header)?
            .set(&self.id_column, ReadOptions::with_id_column)
            .set(&self.lat_lon_columns, columns(Coordinates::Geographic))
            .set(&self.xy_columns, columns(Coordinates::Planar))
            .set(self.graph_format, ReadOptions::with_graph_format)
            .set(self.weights, ReadOptions::with_weights)
            .set(&self.weight_column, ReadOptions::with_value_column)
            .set(self.vertex_labels, ReadOptions::with_vertex_labels)
            .set(&self.network_sheet, ReadOptions::with_sheet)
            .set(&self.network_missing, ReadOptions::with_missing_marker)
            .set(self.network_repeats, ReadOptions::with_repeats))
    }
}

fn text_options(
    encoding: &Option<String>,
    delimiter: Option<Delimiter>,
    decimal: Option<DecimalMark>,
    header: Option<u64>,
) -> gsp_io::Result<ReadOptions> {
    let options = ReadOptions::new()
        .set(delimiter, ReadOptions::with_delimiter)
        .set(decimal, ReadOptions::with_decimal_mark)
        .set(header, |options, line| match line {
            0 => options.without_header(),
            _ => options.with_header_line(line),
        });
    encoding.iter().try_fold(options, |options, label| options.with_encoding(label))
}

trait Builder: Sized {
    /// Calls `setter` once for each value that a flag was given.
    fn set<T>(self, values: impl IntoIterator<Item = T>, setter: impl Fn(Self, T) -> Self) -> Self {
        values.into_iter().fold(self, setter)
    }
}

impl Builder for ReadOptions {}

fn choice<T>(words: &'static [&'static str]) -> impl TypedValueParser<Value = T>
where
    T: FromStr<Err = gsp_io::Error> + Clone + Send + Sync + 'static,
{
    PossibleValuesParser::new(words).try_map(|word| word.parse::<T>())
}

fn encoding(label: &str) -> gsp_io::Result<String> {
    ReadOptions::new().with_encoding(label).map(|_| label.to_owned())
}

fn time_zone(name: &str) -> gsp_io::Result<String> {
    ReadOptions::new().with_time_zone(name).map(|_| name.to_owned())
}

fn pair(text: &str) -> Result<[String; 2], &'static str> {
    let (first, second) =
        text.split_once(',').ok_or("expected two columns, with a comma between")?;
    Ok([first, second].map(|column| column.trim().to_owned()))
}
