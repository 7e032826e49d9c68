//! What can go wrong, where, and which option settles it.

use std::fmt;

/// The result of anything in this crate.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A file that could not be read or written: where, why, and what would settle it.
///
/// ```
/// use gsp_io::{ReadOptions, Readings, Setting};
///
/// let text = b"date,a\n01/02/2024,1\n02/02/2024,2\n";
/// let error = Readings::from_bytes(text, "in.csv", &ReadOptions::new()).unwrap_err();
/// assert_eq!((error.file(), error.line()), (Some("in.csv"), Some(2)));
/// assert_eq!(error.settled_by(), Some(Setting::DateOrder));
/// ```
#[derive(Debug, thiserror::Error)]
pub struct Error(Box<Details>);

#[derive(Debug)]
struct Details {
    file: Option<String>,
    line: Option<u64>,
    kind: ErrorKind,
    setting: Option<Setting>,
    remedies: Vec<Remedy>,
}

/// Options, worked out from the file, that get past an [`Error`].
///
/// ```
/// use gsp_io::{ReadOptions, Readings};
///
/// let (text, options) = (b"step,a\n1,1\n2,off\n3,2\n", ReadOptions::new());
/// let error = Readings::from_bytes(text, "in.csv", &options).unwrap_err();
/// let remedy = &error.remedies()[0];
/// assert_eq!(remedy.effect(), "take \"off\" as a missing reading");
/// assert!(Readings::from_bytes(text, "in.csv", &remedy.apply(options)?)?.values()[1].is_nan());
/// # Ok::<(), gsp_io::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Remedy {
    effect: String,
    setting: Setting,
    value: Option<String>,
}

impl Remedy {
    /// What it does, worded to follow "To". It may quote the file.
    pub fn effect(&self) -> &str {
        &self.effect
    }

    /// The option to set.
    pub fn setting(&self) -> Setting {
        self.setting
    }

    /// The option's value, as a command line would give it. `None` turns a switch on, and for
    /// [`Setting::TimeColumn`] says that there is none. Header line 0 is no header, and
    /// [`Setting::CoordinateColumns`] are x and y with a comma between them.
    pub fn value(&self) -> Option<&str> {
        self.value.as_deref()
    }
}

impl Error {
    /// The cause.
    pub fn kind(&self) -> &ErrorKind {
        &self.0.kind
    }

    /// The file's name, as it was given.
    pub fn file(&self) -> Option<&str> {
        self.0.file.as_deref()
    }

    /// The line, counted from 1 as an editor does.
    pub fn line(&self) -> Option<u64> {
        self.0.line
    }

    /// The option that would settle this, unless only a change to the file can.
    pub fn settled_by(&self) -> Option<Setting> {
        self.0.setting
    }

    /// The ways past this error that the file suggests, the likeliest first. Each gives another
    /// reading of the file, and may lead on to another error.
    pub fn remedies(&self) -> &[Remedy] {
        &self.0.remedies
    }

    pub(crate) fn offer(
        mut self,
        effect: impl Into<String>,
        setting: Setting,
        value: impl ToString,
    ) -> Self {
        let value = Some(value.to_string());
        self.0.remedies.push(Remedy { effect: effect.into(), setting, value });
        self
    }

    pub(crate) fn offer_switch(mut self, effect: impl Into<String>, setting: Setting) -> Self {
        self.0.remedies.push(Remedy { effect: effect.into(), setting, value: None });
        self
    }

    pub(crate) fn without_remedies(mut self) -> Self {
        self.0.remedies.clear();
        self
    }

    pub(crate) fn in_file(mut self, file: &str) -> Self {
        self.0.file.get_or_insert_with(|| file.to_owned());
        self
    }

    pub(crate) fn at(mut self, line: u64) -> Self {
        self.0.line.get_or_insert(line);
        self
    }

    pub(crate) fn moved_to(mut self, line: u64) -> Self {
        self.0.line = Some(line);
        self
    }

    pub(crate) fn ask(mut self, setting: Setting) -> Self {
        self.0.setting = Some(setting);
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.file(), self.line()) {
            (Some(file), Some(line)) => write!(f, "{file}, line {line}: ")?,
            (Some(file), None) => write!(f, "{file}: ")?,
            (None, Some(line)) => write!(f, "line {line}: ")?,
            (None, None) => {}
        }
        self.kind().fmt(f)
    }
}

impl From<ErrorKind> for Error {
    fn from(kind: ErrorKind) -> Self {
        Self(Box::new(Details {
            file: None,
            line: None,
            kind,
            setting: None,
            remedies: Vec::new(),
        }))
    }
}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        ErrorKind::Io(error).into()
    }
}

/// An option of [`ReadOptions`](crate::ReadOptions). Each is named after the method that sets it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each is documented at its method")]
pub enum Setting {
    Encoding,
    Delimiter,
    DecimalMark,
    Header,
    Layout,
    TimeColumn,
    SensorColumn,
    ValueColumn,
    IgnoreColumn,
    MissingMarker,
    TextAsMissing,
    PadShortRows,
    DateOrder,
    TimeFormat,
    TimeUnit,
    TimeZone,
    Step,
    LongestGap,
    Repeats,
    IdColumn,
    CoordinateColumns,
    GraphFormat,
    Weights,
    VertexLabels,
    Column,
    Quantity,
    Hold,
    Sheet,
    FilePer,
}

/// The cause of an [`Error`].
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message says what its variant and fields mean")]
pub enum ErrorKind {
    #[error("{0}")]
    Io(std::io::Error),
    #[error("{} is not {expected}", Quoted(value))]
    #[non_exhaustive]
    InvalidOption { value: String, expected: String },
    #[error("{size} {what} is over the limit of {limit}")]
    #[non_exhaustive]
    TooLarge { what: &'static str, size: u128, limit: u64 },
    #[error("this is {format}, not a text table; save it as CSV in UTF-8")]
    #[non_exhaustive]
    NotText { format: &'static str },
    #[error("the text is not valid {encoding}")]
    #[non_exhaustive]
    Encoding { encoding: &'static str },
    #[error("there are no {what}")]
    #[non_exhaustive]
    Empty { what: &'static str },
    #[error("a quotation mark opens a cell and none closes it")]
    UnclosedQuote,
    #[error("the row has {found} cells where {expected} are expected")]
    #[non_exhaustive]
    RowWidth { found: usize, expected: usize },
    #[error("cannot tell whether this row holds names or readings")]
    AmbiguousHeader,
    #[error("the times run across the page; the table needs one row for each time")]
    Transposed,
    #[error("found no column for {wanted} among {}", list(found))]
    #[non_exhaustive]
    MissingColumn { wanted: String, found: Vec<String> },
    #[error("cannot tell which column holds {role}: {}", list(candidates))]
    #[non_exhaustive]
    AmbiguousColumn { role: &'static str, candidates: Vec<String> },
    #[error("column {} counts up, so it may be the time and not a sensor", Quoted(column))]
    #[non_exhaustive]
    PossibleTimeColumn { column: String },
    #[error("a name is missing in column {column}")]
    #[non_exhaustive]
    MissingName { column: usize },
    #[error("the name {} is used twice", Quoted(name))]
    #[non_exhaustive]
    DuplicateName { name: String },
    #[error("{} in column {} is not a number", Quoted(value), Quoted(column))]
    #[non_exhaustive]
    NotANumber { value: String, column: String },
    #[error("the mark in {} may be a decimal mark or may separate thousands", Quoted(value))]
    #[non_exhaustive]
    AmbiguousNumber { value: String },
    #[error("{} has another decimal mark than the other numbers", Quoted(value))]
    #[non_exhaustive]
    MixedDecimalMarks { value: String },
    #[error("{} is not a valid time{reason}", Quoted(value))]
    #[non_exhaustive]
    NotATime { value: String, reason: String },
    #[error("cannot tell the day from the month in {}", Quoted(value))]
    #[non_exhaustive]
    AmbiguousDate { value: String },
    #[error("{} has no offset from UTC, while other times have one", Quoted(value))]
    #[non_exhaustive]
    MissingOffset { value: String },
    #[error("{} does not exist in this time zone: the clocks went forward", Quoted(value))]
    #[non_exhaustive]
    SkippedTime { value: String },
    #[error("{} falls between the steps of {step} that the other times keep", Quoted(value))]
    #[non_exhaustive]
    OffGrid { value: String, step: String },
    #[error("{} is {steps} steps away from {}; is it mistyped?", Quoted(value), Quoted(neighbour))]
    #[non_exhaustive]
    FarTime { value: String, neighbour: String, steps: u128 },
    #[error(
        "sensor {} reads {second} at {}, but an earlier line gives {first} for the same step{}",
        Quoted(sensor),
        Quoted(time),
        if *clock_change { "; the clocks may have gone back that night" } else { "" }
    )]
    #[non_exhaustive]
    ConflictingReadings {
        sensor: String,
        time: String,
        first: f64,
        second: f64,
        clock_change: bool,
    },
    #[error(
        "sensor {} has both {} and {} in column {}, but a table must hold one quantity in one unit",
        Quoted(sensor),
        Quoted(first),
        Quoted(second),
        Quoted(column)
    )]
    #[non_exhaustive]
    MixedQuantities { sensor: String, column: String, first: String, second: String },
    #[error("{} is not a valid {axis}", Quoted(value))]
    #[non_exhaustive]
    Coordinate { value: String, axis: &'static str },
    #[error("station {} is at another position on line {other_line}", Quoted(name))]
    #[non_exhaustive]
    ConflictingStation { name: String, other_line: u64 },
    #[error(
        "the edge between {} and {} has two weights, {first} and {second}",
        Quoted(from),
        Quoted(to)
    )]
    #[non_exhaustive]
    ConflictingWeights { from: String, to: String, first: f64, second: f64 },
    #[error("the weight {weight} is negative")]
    #[non_exhaustive]
    NegativeWeight { weight: f64 },
    #[error("cannot tell whether this is an edge list or an adjacency table")]
    AmbiguousGraph,
    #[error("expected {expected}, found {}", Quoted(found))]
    #[non_exhaustive]
    Malformed { expected: String, found: String },
    #[error("none of its names ({}) is a sensor's ({})", list(names), list(sensors))]
    #[non_exhaustive]
    NoCommonNames { names: Vec<String>, sensors: Vec<String> },
    #[error("writing this would overwrite the input {}", input.display())]
    #[non_exhaustive]
    WouldOverwrite { input: std::path::PathBuf },
    #[error("cannot tell which of these names belong together: {}", list(names))]
    #[non_exhaustive]
    AmbiguousNames { names: Vec<String> },
    #[error(
        "cannot tell which of the {sensor_count} sensors its {vertex_count} numbered vertices stand for"
    )]
    #[non_exhaustive]
    AmbiguousNumbering { vertex_count: usize, sensor_count: usize },
    #[error("{found} values were given to write where {expected} are expected")]
    #[non_exhaustive]
    SizeMismatch { found: usize, expected: usize },
    #[error(
        "{} is not a table of a MATPOWER case, and other code is not run; load the case in \
         MATPOWER and save it with savecase",
        Quoted(code)
    )]
    #[non_exhaustive]
    UnsupportedCode { code: String },
    #[error("cannot read a case with {what}")]
    #[non_exhaustive]
    UnsupportedCase { what: &'static str },
    #[error(
        "the input ends within this line, so it may be cut off; send it again with its line end"
    )]
    UnendedLine,
    #[error("{what} would take {} of memory, which is more than is free", Bytes(*needed))]
    #[non_exhaustive]
    OutOfMemory { what: String, needed: u128 },
    #[error(
        "{readings} readings would be spread over {rows} steps of {sensors} sensors, which leaves \
         nearly every cell empty; are the right columns taken for the sensor and the time?"
    )]
    #[non_exhaustive]
    TooSparse { readings: usize, rows: usize, sensors: usize },
    #[error("there is no {what} {} among {}", Quoted(wanted), list(found))]
    #[non_exhaustive]
    NotFound { what: &'static str, wanted: String, found: Vec<String> },
    #[error("this {format} is damaged, or protected by a password: {reason}")]
    #[non_exhaustive]
    Damaged { format: &'static str, reason: String },
}

impl ErrorKind {
    pub(crate) fn at(self, line: u64) -> Error {
        Error::from(self).at(line)
    }
}

/// Text from a file, made fit for a message: short, and without control characters.
pub(crate) struct Quoted<'a>(pub &'a str);

impl fmt::Display for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut rest = self.0.chars().map(|c| if c.is_control() { ' ' } else { c });
        let shown: String = rest.by_ref().take(60).collect();
        write!(f, "\"{shown}{}\"", if rest.next().is_some() { "…" } else { "" })
    }
}

struct Bytes(u128);

impl fmt::Display for Bytes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 as f64 / 1e6 {
            megabytes @ ..1000.0 => write!(f, "{megabytes:.0} MB"),
            megabytes => write!(f, "{:.1} GB", megabytes / 1000.0),
        }
    }
}

/// The first few of `names`, quoted, and how many more there are.
pub(crate) fn list(names: &[impl AsRef<str>]) -> String {
    const SHOWN: usize = 6;
    let shown: Vec<_> =
        names.iter().take(SHOWN).map(|name| Quoted(name.as_ref()).to_string()).collect();
    match names.len().saturating_sub(SHOWN) {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}
