//! Turns a reader's error into a message that names the flag which settles it.

use anyhow::anyhow;
use gsp_io::Setting;

/// What a file is to the command. Each has flags of its own.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FileRole {
    Readings,
    Network,
}

impl FileRole {
    pub fn explain(self, error: gsp_io::Error) -> anyhow::Error {
        match error.settled_by().and_then(|setting| self.flags(setting)) {
            Some(flags) => anyhow!("{error}\n  If the file is right, settle this with {flags}."),
            None => error.into(),
        }
    }

    /// For one bad line among many, which ends nothing.
    pub fn explain_briefly(self, error: gsp_io::Error) -> anyhow::Error {
        self.explain(error)
    }

    fn flags(self, setting: Setting) -> Option<String> {
        let is_network = self == Self::Network;
        let own = |flag: &str| format!("--{}{flag}", if is_network { "network-" } else { "" });
        let flags = match setting {
            Setting::Encoding => &own("encoding NAME"),
            Setting::Delimiter => &own("delimiter comma|semicolon|tab|pipe|space"),
            Setting::DecimalMark => &own("decimal point|comma"),
            Setting::Header => &own("header LINE (0 if no line names the columns)"),
            Setting::Repeats => &own("repeats first|last|mean"),
            Setting::ValueColumn if is_network => "--weight-column COLUMN",
            Setting::MissingMarker | Setting::TextAsMissing if is_network => &own("missing TEXT"),
            Setting::PadShortRows | Setting::IgnoreColumn if is_network => return None,
            Setting::ValueColumn => {
                "--value-column COLUMN, or --layout wide if each column is a sensor"
            }
            Setting::MissingMarker | Setting::TextAsMissing => {
                "--missing TEXT, --text-as-missing or --ignore-column COLUMN"
            }
            Setting::PadShortRows => "--pad-short-rows",
            Setting::IgnoreColumn => "--ignore-column COLUMN",
            Setting::Layout => "--layout wide|long",
            Setting::TimeColumn => "--time-column COLUMN or --no-time-column",
            Setting::SensorColumn => "--sensor-column COLUMN",
            Setting::DateOrder => "--date-order dmy|mdy|ymd",
            Setting::TimeFormat => "--time-format FORMAT",
            Setting::TimeUnit => "--time-unit steps|s|ms|us|ns|spreadsheet",
            Setting::TimeZone => "--time-zone ZONE, such as Europe/Paris",
            Setting::Step => "--step STEP, such as 15min",
            Setting::LongestGap => "--longest-gap STEPS",
            Setting::IdColumn => "--id-column COLUMN",
            Setting::CoordinateColumns => "--lat-lon-columns LAT,LON or --xy-columns X,Y",
            Setting::GraphFormat => "--graph-format edges|adjacency",
            Setting::Weights => "--weights strengths|distances|ignore",
            Setting::VertexLabels => "--vertex-labels names|from-0|from-1",
            _ => "a flag that --help lists",
        };
        Some(flags.to_owned())
    }
}
