//! The options that settle what a file leaves open.

use crate::choices::{
    DateOrder, DecimalMark, Delimiter, FilePer, GraphFormat, Layout, Repeats, TimeUnit,
    VertexLabels, Weights,
};
use crate::error::{Error, ErrorKind, Result, Setting};
use crate::time::{Step, zone};

/// Settles what a file leaves open. Whatever is not set is worked out from the file.
///
/// Each reader uses the options that concern it. A column is given by its name, in any letter
/// case, or else by its number, counted from 1.
///
/// ```
/// use gsp_io::{DateOrder, ReadOptions};
///
/// let options = ReadOptions::new()
///     .with_date_order(DateOrder::DayFirst)
///     .with_missing_marker("offline")
///     .with_time_zone("Europe/Paris")?;
/// # Ok::<(), gsp_io::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct ReadOptions {
    pub(crate) encoding: Option<&'static encoding_rs::Encoding>,
    pub(crate) delimiter: Option<Delimiter>,
    pub(crate) decimal_mark: Option<DecimalMark>,
    pub(crate) header: Option<Header>,
    pub(crate) layout: Option<Layout>,
    pub(crate) time_columns: Option<Vec<String>>,
    pub(crate) sensor_column: Option<String>,
    pub(crate) value_column: Option<String>,
    pub(crate) ignored_columns: Vec<String>,
    pub(crate) forced_columns: Vec<String>,
    pub(crate) quantities: Vec<String>,
    pub(crate) hold: Option<bool>,
    pub(crate) sheet: Option<String>,
    pub(crate) file_per: Option<FilePer>,
    pub(crate) keeps_originals: bool,
    pub(crate) missing_markers: Vec<String>,
    pub(crate) text_as_missing: bool,
    pub(crate) pad_short_rows: bool,
    pub(crate) line_end_required: bool,
    pub(crate) date_order: Option<DateOrder>,
    pub(crate) time_format: Option<String>,
    pub(crate) time_unit: Option<TimeUnit>,
    pub(crate) time_zone: Option<jiff::tz::TimeZone>,
    pub(crate) step: Option<Step>,
    pub(crate) longest_gap: Option<u64>,
    pub(crate) repeats: Option<Repeats>,
    pub(crate) id_column: Option<String>,
    pub(crate) coordinate_columns: Option<(crate::Coordinates, [String; 2])>,
    pub(crate) graph_format: Option<GraphFormat>,
    pub(crate) weights: Option<Weights>,
    pub(crate) vertex_labels: Option<VertexLabels>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Header {
    Line(u64),
    Absent,
}

impl ReadOptions {
    /// Options that leave everything to the file.
    pub fn new() -> Self {
        Self::default()
    }

    /// The encoding of a file without a byte-order mark, such as `windows-1251` or `shift_jis`.
    ///
    /// # Errors
    /// If the Encoding Standard has no such label.
    pub fn with_encoding(mut self, label: &str) -> Result<Self> {
        let encoding = encoding_rs::Encoding::for_label_no_replacement(label.as_bytes());
        let unknown =
            || invalid(label, "an encoding such as utf-8 or windows-1251").ask(Setting::Encoding);
        self.encoding = Some(encoding.ok_or_else(unknown)?);
        Ok(self)
    }

    /// What separates cells.
    pub fn with_delimiter(mut self, delimiter: Delimiter) -> Self {
        self.delimiter = Some(delimiter);
        self
    }

    /// The decimal mark. The other mark may then separate thousands.
    pub fn with_decimal_mark(mut self, mark: DecimalMark) -> Self {
        self.decimal_mark = Some(mark);
        self
    }

    /// The line that names the columns, counted from 1.
    pub fn with_header_line(mut self, line: u64) -> Self {
        self.header = Some(Header::Line(line));
        self
    }

    /// No line names the columns.
    pub fn without_header(mut self) -> Self {
        self.header = Some(Header::Absent);
        self
    }

    /// Whether the readings are wide or long.
    pub fn with_layout(mut self, layout: Layout) -> Self {
        self.layout = Some(layout);
        self
    }

    /// The column that holds the time. Call it again for a time spread over columns, date first.
    pub fn with_time_column(mut self, column: impl Into<String>) -> Self {
        self.time_columns.get_or_insert_default().push(column.into());
        self
    }

    /// No column holds the time: each row is one step after the last.
    pub fn without_time_column(mut self) -> Self {
        self.time_columns = Some(Vec::new());
        self
    }

    /// The column of a long table that names the sensor.
    pub fn with_sensor_column(mut self, column: impl Into<String>) -> Self {
        self.sensor_column = Some(column.into());
        self
    }

    /// The column of a long table that holds the reading, or of an edge list that holds the weight.
    pub fn with_value_column(mut self, column: impl Into<String>) -> Self {
        self.value_column = Some(column.into());
        self
    }

    /// One more column of the readings to leave out.
    pub fn without_column(mut self, column: impl Into<String>) -> Self {
        self.ignored_columns.push(column.into());
        self
    }

    /// One more column that holds readings, although it looks like a counter, a position or a flag.
    pub fn with_column(mut self, column: impl Into<String>) -> Self {
        self.forced_columns.push(column.into());
        self
    }

    /// One more quantity to read, where stations have several: a column's heading, or what a
    /// column such as `field` says. Without this all are read.
    pub fn with_quantity(mut self, quantity: impl Into<String>) -> Self {
        self.quantities.push(quantity.into());
        self
    }

    /// Whether the file is a log of changes, in which each value holds until the sensor's next.
    /// Without this, only a table whose time is headed `last_changed` or `last_updated` is.
    pub fn with_hold(mut self, enabled: bool) -> Self {
        self.hold = Some(enabled);
        self
    }

    /// The sheet of a workbook, by its name or its number from 1.
    pub fn with_sheet(mut self, sheet: impl Into<String>) -> Self {
        self.sheet = Some(sheet.into());
        self
    }

    /// What each of several files, or of several sheets, holds.
    pub fn with_file_per(mut self, what: FilePer) -> Self {
        self.file_per = Some(what);
        self
    }

    /// Whether the text of each file is kept, for [`write_original`](crate::Readings::write_original).
    pub fn with_originals(mut self, enabled: bool) -> Self {
        self.keeps_originals = enabled;
        self
    }

    /// One more text or number that stands for a missing reading.
    pub fn with_missing_marker(mut self, marker: impl AsRef<str>) -> Self {
        self.missing_markers.push(marker.as_ref().trim().to_owned());
        self
    }

    /// Whether every reading that is not a number counts as missing, instead of being an error.
    pub fn with_text_as_missing(mut self, enabled: bool) -> Self {
        self.text_as_missing = enabled;
        self
    }

    /// Whether a row with too few cells lacks its last readings, instead of being an error.
    pub fn with_pad_short_rows(mut self, enabled: bool) -> Self {
        self.pad_short_rows = enabled;
        self
    }

    /// Whether a stream's last line is an error if it has no line end. Such a line may have been
    /// cut off within a number.
    pub fn with_line_end_required(mut self, enabled: bool) -> Self {
        self.line_end_required = enabled;
        self
    }

    /// How to read dates such as `01/02/2024`.
    pub fn with_date_order(mut self, order: DateOrder) -> Self {
        self.date_order = Some(order);
        self
    }

    /// A `strptime` format, such as `%Y-%j %H%M`, for times in a spelling that is not recognised.
    pub fn with_time_format(mut self, format: impl Into<String>) -> Self {
        self.time_format = Some(format.into());
        self
    }

    /// What times that are bare numbers count.
    pub fn with_time_unit(mut self, unit: TimeUnit) -> Self {
        self.time_unit = Some(unit);
        self
    }

    /// The zone of times that carry no offset: a name such as `Europe/Paris`, or an offset such
    /// as `+01:00` or `UTC+1`, both of which are an hour ahead of UTC.
    ///
    /// # Errors
    /// If there is no such zone.
    pub fn with_time_zone(mut self, name: &str) -> Result<Self> {
        let unknown =
            || invalid(name, "a time zone such as Europe/Paris or +01:00").ask(Setting::TimeZone);
        self.time_zone = Some(zone::parse(name).ok_or_else(unknown)?);
        Ok(self)
    }

    /// The time from one row to the next. Every reading goes to the nearest step.
    pub fn with_step(mut self, step: Step) -> Self {
        self.step = Some(step);
        self
    }

    /// The most steps in a row that may be absent.
    ///
    /// The default, 1000 or five times the number of times in the file if that is more, catches a
    /// mistyped year.
    pub fn with_longest_gap(mut self, steps: u64) -> Self {
        self.longest_gap = Some(steps);
        self
    }

    /// What to keep of repeats that differ. Without this they are an error.
    pub fn with_repeats(mut self, repeats: Repeats) -> Self {
        self.repeats = Some(repeats);
        self
    }

    /// The column of a station list that holds the sensors' names.
    pub fn with_id_column(mut self, column: impl Into<String>) -> Self {
        self.id_column = Some(column.into());
        self
    }

    /// The columns of a station list that hold latitude and longitude, or x and y, in that order.
    pub fn with_coordinate_columns(
        mut self,
        kind: crate::Coordinates,
        first: impl Into<String>,
        second: impl Into<String>,
    ) -> Self {
        self.coordinate_columns = Some((kind, [first.into(), second.into()]));
        self
    }

    /// Whether a graph file is an edge list or an adjacency table.
    pub fn with_graph_format(mut self, format: GraphFormat) -> Self {
        self.graph_format = Some(format);
        self
    }

    /// What the numbers in a graph file mean.
    pub fn with_weights(mut self, weights: Weights) -> Self {
        self.weights = Some(weights);
        self
    }

    /// How a graph's vertices refer to sensors.
    pub fn with_vertex_labels(mut self, labels: VertexLabels) -> Self {
        self.vertex_labels = Some(labels);
        self
    }
}

pub(crate) fn invalid(value: &str, expected: &str) -> Error {
    ErrorKind::InvalidOption { value: value.to_owned(), expected: expected.to_owned() }.into()
}
