//! Turns a reader's error into the flags that settle it.
//!
//! A reader suggests remedies, one error at a time. Each is tried here, with those of the errors
//! that follow, so that only commands which do read the files are advised.

use anyhow::{Result, anyhow};
use gsp_io::{ReadOptions, Remedy, Setting};

use super::advice::{Advice, Way};

/// The search is bounded, since each attempt reads the files again.
const MOST_ATTEMPTS: usize = 40;
const MOST_WAYS: usize = 8;

/// What a file is to the command. Each has flags of its own.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FileRole {
    Readings,
    Network,
}

/// The options for each [`FileRole`].
#[derive(Clone)]
pub struct Options {
    pub readings: ReadOptions,
    pub network: ReadOptions,
}

/// A reader's error, with the role of its file.
#[derive(Debug)]
pub struct Refusal(pub FileRole, pub gsp_io::Error);

impl std::fmt::Display for Refusal {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.1.fmt(f)
    }
}

impl std::error::Error for Refusal {}

/// Calls `read`. If that gives a [`Refusal`], the error says which flags get past it.
pub fn read_or_advise<T>(options: &Options, read: impl Fn(&Options) -> Result<T>) -> Result<T> {
    let refusal = match read(options) {
        Ok(read) => return Ok(read),
        Err(error) => error.downcast::<Refusal>()?,
    };
    let read = &|options: &Options| read(options).map(drop);
    let mut search = Search { read, attempts: 0, ways: Vec::new(), dead_end: None };
    search.follow(&refusal, options, &[]);
    let Refusal(role, error) = refusal;
    Err(match search {
        Search { ways, .. } if !ways.is_empty() => Advice { cause: error.to_string(), ways }.into(),
        Search { dead_end: Some((way, later)), .. } => {
            anyhow!(
                "{error}\n  {} would get past that, but not past this:\n  {later:#}",
                way.flags_text()
            )
        }
        _ => role.hint(error),
    })
}

struct Search<'a> {
    read: &'a dyn Fn(&Options) -> Result<()>,
    attempts: usize,
    ways: Vec<Way>,
    /// The first error that no flag settles, and the way there.
    dead_end: Option<(Way, anyhow::Error)>,
}

impl Search<'_> {
    fn follow(
        &mut self,
        Refusal(role, error): &Refusal,
        options: &Options,
        taken: &[(FileRole, Remedy)],
    ) {
        for remedy in error.remedies() {
            let step = (*role, remedy.clone());
            let is_spent = self.attempts == MOST_ATTEMPTS || self.ways.len() == MOST_WAYS;
            let is_circular = taken.iter().any(|(other_role, other)| {
                (other_role, other.setting()) == (role, remedy.setting())
                    && (other == remedy
                        || !matches!(
                            other.setting(),
                            Setting::MissingMarker | Setting::IgnoreColumn
                        ))
            });
            if is_spent || is_circular || role.flag(remedy).is_none() {
                continue;
            }
            let mut options = options.clone();
            let own = if *role == FileRole::Readings {
                &mut options.readings
            } else {
                &mut options.network
            };
            let Ok(changed) = remedy.apply(own.clone()) else { continue };
            *own = changed;
            let taken = [taken, &[step]].concat();
            self.attempts += 1;
            let later = match (self.read)(&options).map_err(anyhow::Error::downcast::<Refusal>) {
                Ok(()) => {
                    self.ways.push(way(&taken));
                    continue;
                }
                Err(Ok(next)) if !next.1.remedies().is_empty() => {
                    self.follow(&next, &options, &taken);
                    continue;
                }
                Err(Ok(Refusal(role, error))) => role.hint(error),
                Err(Err(other)) => other,
            };
            self.dead_end.get_or_insert((way(&taken), later));
        }
    }
}

fn way(taken: &[(FileRole, Remedy)]) -> Way {
    let has = |setting| taken.iter().any(|(_, remedy)| remedy.setting() == setting);
    let is_needed = |(_, remedy): &&(FileRole, Remedy)| {
        !(remedy.setting() == Setting::MissingMarker && has(Setting::TextAsMissing))
    };
    let needed = || taken.iter().filter(is_needed);
    Way {
        effect: needed().map(|(_, remedy)| remedy.effect()).collect::<Vec<_>>().join(", and "),
        flags: needed()
            .filter_map(|(role, remedy)| {
                Some((role.flag(remedy)?, remedy.value().map(str::to_owned)))
            })
            .collect(),
    }
}

impl FileRole {
    /// For an input that cannot be read again, so that the remedies are untried.
    pub fn explain(self, error: gsp_io::Error) -> anyhow::Error {
        let remedies = error.remedies().iter().filter(|remedy| self.flag(remedy).is_some());
        let ways = remedies.map(|remedy| way(&[(self, remedy.clone())]));
        let advice: Vec<_> =
            ways.map(|way| format!("\n  To {}, pass {}", way.effect, way.flags_text())).collect();
        if advice.is_empty() { self.hint(error) } else { anyhow!("{error}{}", advice.concat()) }
    }

    /// The flag that gives `remedy`, if a file in this role has one.
    fn flag(self, remedy: &Remedy) -> Option<String> {
        let name = match (remedy.setting(), self) {
            (Setting::DecimalMark, _) => return Some(self.own("decimal")),
            (Setting::Header, _) => return Some(self.own("header")),
            (Setting::Repeats, _) => return Some(self.own("repeats")),
            (Setting::MissingMarker, _) => return Some(self.own("missing")),
            (Setting::ValueColumn, Self::Network) => "weight-column",
            (Setting::CoordinateColumns, _) => "xy-columns",
            (Setting::GraphFormat, _) => "graph-format",
            (Setting::Weights, _) => "weights",
            (Setting::VertexLabels, _) => "vertex-labels",
            (_, Self::Network) => return None,
            (Setting::TimeColumn, _) if remedy.value().is_none() => "no-time-column",
            (Setting::TimeColumn, _) => "time-column",
            (Setting::SensorColumn, _) => "sensor-column",
            (Setting::IgnoreColumn, _) => "ignore-column",
            (Setting::TextAsMissing, _) => "text-as-missing",
            (Setting::PadShortRows, _) => "pad-short-rows",
            (Setting::DateOrder, _) => "date-order",
            (Setting::TimeZone, _) => "time-zone",
            (Setting::Step, _) => "step",
            (Setting::Hold, _) => "hold",
            (Setting::LongestGap, _) => "longest-gap",
            _ => return None,
        };
        Some(format!("--{name}"))
    }

    fn own(self, flag: &str) -> String {
        format!("--{}{flag}", if self == Self::Network { "network-" } else { "" })
    }

    /// Where the file does not show the remedy, says what the user would need to know.
    fn hint(self, error: gsp_io::Error) -> anyhow::Error {
        let hint = match (error.settled_by(), self) {
            (Some(Setting::Encoding), _) => {
                format!("Name the file's encoding with {}.", self.own("encoding NAME"))
            }
            (Some(Setting::Delimiter), _) => {
                format!("If the cells were not told apart, pass {}.", self.own("delimiter MARK"))
            }
            (Some(Setting::Header), _) => {
                format!(
                    "Correct the line, or name the header with {}.",
                    self.own("header LINE (0 if there is none)")
                )
            }
            (Some(Setting::ValueColumn), Self::Network) => {
                "Name the column of the weights with --weight-column.".to_owned()
            }
            (setting, _) => match setting.and_then(plain_hint) {
                Some(hint) => hint.to_owned(),
                None => return error.into(),
            },
        };
        anyhow!("{error}\n  {hint}")
    }
}

fn plain_hint(setting: Setting) -> Option<&'static str> {
    Some(match setting {
        Setting::ValueColumn => "Name the column of the readings with --value-column.",
        Setting::Layout | Setting::SensorColumn => {
            "If a column says which sensor each line is from, name it with --sensor-column."
        }
        Setting::TimeColumn => {
            "Name the column of the time with --time-column, once for each of its parts."
        }
        Setting::DateOrder => {
            "Correct the date, or give the order of its parts with --date-order dmy|mdy|ymd."
        }
        Setting::TimeFormat => {
            "Correct the time, or give the spelling of all times with --time-format."
        }
        Setting::TimeZone => "Name the zone of the times with --time-zone, such as Europe/Paris.",
        Setting::LongestGap => {
            "Correct or remove that line. Only if its time is right, --longest-gap STEPS has the gap estimated."
        }
        Setting::IgnoreColumn => {
            "If a column holds no readings, leave it out with --ignore-column."
        }
        Setting::IdColumn => "If another column has the stations' names, name it with --id-column.",
        Setting::CoordinateColumns => {
            "Name the columns with --lat-lon-columns LAT,LON or --xy-columns X,Y."
        }
        Setting::VertexLabels => {
            "Say what the vertices are with --vertex-labels names|from-0|from-1."
        }
        _ => return None,
    })
}
