//! The records of format version 1.
//!
//! A format without field names needs every field in its place, so those that the present method has
//! no use for are read too.

use std::num::NonZeroU32;

use gsp_filters::ukf::FilterState;
use serde::{Deserialize, Serialize};

use super::model::StoredSilent;
use super::versions::Version;

#[derive(Serialize, Deserialize)]
pub(super) struct Model {
    pub fingerprint: String,
    pub names: Vec<String>,
    pub step_seconds: Option<f64>,
    pub edges: Vec<(usize, usize, f64)>,
    pub linked_by_readings: usize,
    fault_share: f64,
    pub cycle: NonZeroU32,
    pub sign: Sign,
    pub ranges: Ranges,
    pub repeats: Repeats,
    pub silent: Vec<StoredSilent>,
    pub patches: Vec<Patch>,
}

#[derive(PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Sign {
    Any,
    NeverNegative,
    Bounded,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Ranges {
    pub centres: Vec<f64>,
    /// Zero where nothing is known.
    pub spreads: Vec<f64>,
    pub codes: Vec<f64>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Repeats {
    /// That a reading repeats the one before.
    pub chances: Vec<f64>,
    /// A value at which most sensors rest at times.
    pub limit: Option<f64>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Patch {
    pub sensors: Vec<usize>,
    pub core_size: usize,
    pub scaling: Scaling,
    screen: Screen,
    pub dynamics: Dynamics,
    interval_factor: f64,
}

/// An anomaly is the transformed reading less its baseline, which has a coefficient for each term of
/// the cycle.
#[derive(Serialize, Deserialize)]
pub(super) struct Scaling {
    pub centres: Vec<f64>,
    pub spreads: Vec<f64>,
    pub bend: f64,
    pub baselines: Vec<Vec<f64>>,
}

#[derive(Serialize, Deserialize)]
struct Screen {
    covariance: Vec<f64>,
    sensors: Vec<Character>,
}

#[derive(Serialize, Deserialize)]
struct Character {
    spread: f64,
    departure: f64,
    slow_level: f64,
    slow_limit: f64,
    habit: Habit,
}

#[derive(Serialize, Deserialize)]
struct Habit {
    persistence: f64,
    context: f64,
}

/// The anomalies move as `xₜ = F·xₜ₋₁ + q`, and are read as `xₜ + r`.
#[derive(Serialize, Deserialize)]
pub(super) struct Dynamics {
    /// Row after row.
    pub transition: Vec<f64>,
    /// The lower triangle, row after row.
    pub process_noise: Vec<f64>,
    pub reading_noise: Vec<f64>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename = "StreamState")]
pub(super) struct State {
    #[serde(skip_deserializing)]
    format_version: Version<1>,
    pub model: String,
    pub position: Option<i64>,
    pub runs: Vec<Run>,
    pub fault_lengths: Vec<usize>,
    patches: Vec<LiveState>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Run {
    pub value: Option<f64>,
    pub repeats: usize,
    /// The log-odds against its repeats being chance.
    pub evidence: f64,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct LiveState {
    filter: FilterState,
    storminess: f64,
    chains: Vec<Chain>,
    levels: Vec<f64>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Chain {
    sound: Memory,
    faulty: Memory,
    margin: f64,
    last_score: f64,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Memory {
    mean: f64,
    variance: f64,
}
