//! The values that options take. Each parses from, and prints as, the word a command line would use.

use crate::error::{Error, ErrorKind};

macro_rules! choice {
    ($(#[$doc:meta])* $name:ident { $($(#[$variant_doc:meta])* $variant:ident = $word:literal,)+ }) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$variant_doc])* #[doc = concat!("\n\nAs text: `", $word, "`.")] $variant,)+
        }

        impl $name {
            /// The words that `parse` accepts.
            pub const WORDS: &[&str] = &[$($word),+];
        }

        impl std::str::FromStr for $name {
            type Err = Error;

            fn from_str(text: &str) -> Result<Self, Error> {
                match text.to_ascii_lowercase().as_str() {
                    $($word => Ok(Self::$variant),)+
                    _ => Err(ErrorKind::InvalidOption {
                        value: text.to_owned(),
                        expected: format!("one of {}", Self::WORDS.join(", ")),
                    }
                    .into()),
                }
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str(match self { $(Self::$variant => $word,)+ })
            }
        }
    };
}

choice! {
    /// What separates the cells of a row.
    Delimiter {
        /// `,`
        Comma = "comma",
        /// `;`
        Semicolon = "semicolon",
        /// One tab.
        Tab = "tab",
        /// `|`
        Pipe = "pipe",
        /// Any run of spaces and tabs.
        Whitespace = "space",
    }
}

choice! {
    /// What separates a number's whole part from its fraction.
    DecimalMark {
        /// `1,234.5`
        Point = "point",
        /// `1.234,5`
        Comma = "comma",
    }
}

choice! {
    /// How to read a date such as `01/02/03`.
    DateOrder {
        /// 1 February 2003.
        DayFirst = "dmy",
        /// 2 January 2003.
        MonthFirst = "mdy",
        /// 3 February 2001.
        YearFirst = "ymd",
    }
}

choice! {
    /// What a time that is a bare number counts.
    TimeUnit {
        /// Steps, or anything else of unknown length.
        Steps = "steps",
        /// Seconds since 1970, or since the start.
        Seconds = "s",
        /// Milliseconds.
        Milliseconds = "ms",
        /// Microseconds.
        Microseconds = "us",
        /// Nanoseconds.
        Nanoseconds = "ns",
        /// Days since 30 December 1899, as spreadsheets store dates.
        SpreadsheetDays = "spreadsheet",
    }
}

choice! {
    /// The shape of a table of readings.
    Layout {
        /// A row for each time and a column for each sensor.
        Wide = "wide",
        /// A row for each reading: time, sensor, value.
        Long = "long",
    }
}

choice! {
    /// What each of several files holds.
    FilePer {
        /// Another station, which is called after the file.
        Station = "station",
        /// Another period of the same sensors.
        Period = "period",
    }
}

choice! {
    /// What to keep of different values for one sensor and step, or for one edge.
    Repeats {
        /// The one that comes first in the file.
        First = "first",
        /// The one that comes last.
        Last = "last",
        /// Their mean.
        Mean = "mean",
    }
}

impl Repeats {
    /// What to keep when `new` is the `count`th value, and `old` was kept of those before.
    pub(crate) fn combine(self, old: f64, new: f64, count: f64) -> f64 {
        match self {
            Self::First => old,
            Self::Last => new,
            Self::Mean => old + (new / count - old / count),
        }
    }
}

choice! {
    /// The shape of a graph file. Matrix Market files say what they are.
    GraphFormat {
        /// A row for each edge.
        EdgeList = "edges",
        /// A row and a column for each vertex.
        Adjacency = "adjacency",
    }
}

choice! {
    /// What the numbers in a graph file mean.
    Weights {
        /// Larger is closer. The sign is dropped.
        Strengths = "strengths",
        /// Larger is further. A distance `d` gives the weight `1 / (1 + (d / mean)²)`.
        Distances = "distances",
        /// Nothing: every edge weighs 1.
        Ignore = "ignore",
    }
}

choice! {
    /// How a graph's vertices refer to sensors.
    VertexLabels {
        /// By name.
        Names = "names",
        /// By the order of the sensors, of which the first is 0.
        FromZero = "from-0",
        /// By the order of the sensors, of which the first is 1.
        FromOne = "from-1",
    }
}
