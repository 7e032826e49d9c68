//! What the user chose about the cleaning, with the knowledge file read.

use anyhow::Result;
use gsp_sensors::Settings;
use serde::{Deserialize, Serialize};

use crate::args::{RowFormat, Tuning};
use crate::knowledge::{self, Rule, Subject};
use crate::timeline::Timeline;

/// A stream's state file stores these, so that its log is replayed with the settings that it was
/// written under. A file of version 1 has only the sensitivity.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Choices {
    pub sensitivity: f64,
    #[serde(default)]
    pub rules: Vec<Rule>,
    #[serde(default)]
    pub longest_fill: Option<usize>,
    #[serde(default)]
    pub flags_only: bool,
}

impl Choices {
    /// For these sensors, whose times are spelled in this `format` and counted on this `timeline`.
    pub fn new(
        tuning: &Tuning,
        sensors: &[String],
        timeline: &Timeline,
        format: &RowFormat,
    ) -> Result<Self> {
        let rules = match &tuning.knowledge {
            Some(path) => {
                let times = timeline.time_options(format)?;
                knowledge::read(path, &Subject { sensors, timeline, times })?
            }
            None => Vec::new(),
        };
        Ok(Self { sensitivity: tuning.sensitivity, rules, longest_fill: None, flags_only: false })
    }

    pub fn with_repairs(self, repairs: &crate::args::Repairs) -> Self {
        Self { longest_fill: repairs.longest_fill, flags_only: repairs.flag_only, ..self }
    }

    pub fn settings(&self) -> Result<Settings> {
        let mut settings = Settings::default()
            .with_sensitivity(self.sensitivity)?
            .with_replacement(!self.flags_only);
        if let Some(steps) = self.longest_fill {
            settings = settings.with_longest_gap(steps);
        }
        self.rules.iter().try_fold(settings, |settings, rule| rule.add_to(settings))
    }
}
