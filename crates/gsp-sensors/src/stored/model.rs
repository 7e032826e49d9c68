//! A model, in format version 2.

use std::num::{NonZeroU8, NonZeroU32};
use std::sync::Arc;

use gsp_filters::Graph;
use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::version_1;
use super::versions::{Version, Versioned, checksum, verify};
use crate::NetworkModel;
use crate::detection::{Detector, Rates, Residual, StudentT, Volatility};
use crate::dynamics::{Cycle, Equation, Term, Transform};
use crate::error::{Error, require};
use crate::model::Parts;
use crate::patch::Patch;
use crate::repair::Interpolation;
use crate::screening::{Fences, Profile, Quantity, Repeats, Screen};
use crate::tuning::ORDER;

const QUANTITIES: [(Quantity, &str); 7] = [
    (Quantity::Continuous, "continuous"),
    (Quantity::Silent, "silent"),
    (Quantity::Constant, "constant"),
    (Quantity::OnOff, "on_off"),
    (Quantity::Intermittent, "intermittent"),
    (Quantity::RunningTotal, "running_total"),
    (Quantity::Direction, "direction"),
];

#[derive(Serialize, Deserialize)]
#[serde(rename = "Parts")]
struct StoredModel {
    #[serde(skip_deserializing)]
    format_version: Version<2>,
    fingerprint: String,
    names: Vec<String>,
    step_seconds: Option<f64>,
    edges: Vec<(usize, usize, f64)>,
    linked_by_readings: usize,
    cycle: NonZeroU32,
    codes: Vec<f64>,
    sensors: Vec<StoredSensor>,
    silent: Vec<StoredSilent>,
    patches: Vec<StoredPatch>,
    checksum: String,
}

#[derive(Serialize, Deserialize)]
struct StoredSensor {
    quantity: String,
    /// The centre and the radius of the fences.
    reach: [f64; 2],
    long_run: Option<usize>,
    ends: [f64; 2],
    largest_step: f64,
    rests: Vec<(f64, usize)>,
    digit: f64,
    range: [f64; 2],
    change: f64,
}

/// The same in both versions.
#[derive(Serialize, Deserialize)]
pub(super) struct StoredSilent {
    sensor: usize,
    sources: Vec<(usize, f64)>,
    deviation: f64,
}

#[derive(Serialize, Deserialize)]
struct StoredPatch {
    core_size: usize,
    members: Vec<StoredMember>,
    /// The coefficients and the degrees of freedom, for a table and then for a stream.
    volatilities: [([f64; 6], NonZeroU8); 2],
    /// Of spikes, offsets, excursions and drifts.
    rates: [f64; 4],
    interval_factor: f64,
}

/// One sensor in one patch. Terms and companions are indices among the members of the patch.
#[derive(Serialize, Deserialize)]
struct StoredMember {
    sensor: usize,
    /// A centre, a spread and a curvature.
    transform: [f64; 3],
    /// Each a member, a lag and a weight.
    terms: Vec<(usize, usize, f64)>,
    cycle: Vec<f64>,
    level: f64,
    persistence: f64,
    size: f64,
    scale: f64,
    change: f64,
    digit: f64,
    switch_rate: f64,
    usual_levels: [f64; 32],
    companions: Vec<usize>,
    departure: f64,
}

impl Serialize for NetworkModel {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let stored = StoredModel::new(&self.parts);
        StoredModel { checksum: checksum(&stored), ..stored }.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for NetworkModel {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let parts = match Versioned::<version_1::Model, StoredModel>::read("Parts", deserializer)? {
            Versioned::First(stored) => stored.convert(),
            Versioned::Second(stored) => stored.open(),
        };
        Ok(Self { parts: Arc::new(parts.and_then(validated).map_err(D::Error::custom)?) })
    }
}

impl StoredModel {
    fn new(parts: &Parts) -> Self {
        let silent = |Interpolation { sensor, sources, deviation }| StoredSilent {
            sensor,
            sources,
            deviation,
        };
        Self {
            format_version: Version,
            fingerprint: parts.fingerprint.clone(),
            names: parts.names.clone(),
            step_seconds: parts.step_seconds,
            edges: parts.graph.edges().collect(),
            linked_by_readings: parts.linked_by_readings,
            cycle: parts.cycle.0,
            codes: parts.screen.codes.clone(),
            sensors: parts.screen.profiles.iter().cloned().map(StoredSensor::new).collect(),
            silent: parts.silent.iter().cloned().map(silent).collect(),
            patches: parts.patches.iter().map(StoredPatch::new).collect(),
            checksum: String::new(),
        }
    }

    fn open(self) -> Result<Parts, Error> {
        verify(&self, &self.checksum)?;
        let profiles =
            self.sensors.into_iter().map(StoredSensor::open).collect::<Result<_, _>>()?;
        Ok(Parts {
            fingerprint: self.fingerprint,
            graph: graph(self.names.len(), self.edges)?,
            names: self.names,
            step_seconds: self.step_seconds,
            linked_by_readings: self.linked_by_readings,
            cycle: Cycle(self.cycle),
            screen: Screen { profiles, codes: self.codes },
            silent: self.silent.into_iter().map(StoredSilent::open).collect(),
            patches: self.patches.into_iter().map(StoredPatch::open).collect(),
        })
    }
}

impl StoredSensor {
    fn new(Profile { quantity, fences, repeats, resolution, range, change }: Profile) -> Self {
        let quantity =
            QUANTITIES.iter().filter(|known| known.0 == quantity).map(|known| known.1).collect();
        let Repeats { long_run, ends, largest_step, rests } = repeats;
        Self {
            quantity,
            reach: [fences.centre, fences.radius],
            long_run,
            ends,
            largest_step,
            rests,
            digit: resolution,
            range,
            change,
        }
    }

    fn open(self) -> Result<Profile, Error> {
        let Self {
            quantity,
            reach: [centre, radius],
            long_run,
            ends,
            largest_step,
            rests,
            digit,
            range,
            change,
        } = self;
        let known = QUANTITIES.iter().find(|known| known.1 == quantity);
        let quantity = known.ok_or(Error::Damaged { what: "a kind of quantity" })?.0;
        let (fences, repeats) =
            (Fences { centre, radius }, Repeats { long_run, ends, largest_step, rests });
        Ok(Profile { quantity, fences, repeats, resolution: digit, range, change })
    }
}

impl StoredSilent {
    pub fn open(self) -> Interpolation {
        Interpolation { sensor: self.sensor, sources: self.sources, deviation: self.deviation }
    }
}

impl StoredPatch {
    fn new(patch: &Patch) -> Self {
        let Detector { residuals, two_sided, one_sided, rates } = &patch.detector;
        let member = |(k, residual): (usize, &Residual)| {
            let Transform { centre, spread, curvature } = patch.transforms[k];
            let Residual {
                mean,
                persistence,
                deviation,
                scale,
                change,
                resolution,
                switch_rate,
                quantiles,
                companions,
            } = residual.clone();
            let terms = patch.equations[k]
                .terms
                .iter()
                .map(|term| (term.sensor, term.lag, term.weight))
                .collect();
            let (sensor, cycle, departure) =
                (patch.sensors[k], patch.equations[k].cycle.clone(), patch.departures[k]);
            let transform = [centre, spread, curvature];
            StoredMember {
                sensor,
                transform,
                terms,
                cycle,
                level: mean,
                persistence,
                size: deviation,
                scale,
                change,
                digit: resolution,
                switch_rate,
                usual_levels: quantiles,
                companions,
                departure,
            }
        };
        let volatility = |volatility: &Volatility| {
            (volatility.coefficients, NonZeroU8::MIN.saturating_add(volatility.tails.degrees() - 1))
        };
        Self {
            core_size: patch.core_size,
            members: residuals.iter().enumerate().map(member).collect(),
            volatilities: [two_sided, one_sided].map(volatility),
            rates: [rates.spike, rates.offset, rates.excursion, rates.drift],
            interval_factor: patch.interval_factor,
        }
    }

    fn open(self) -> Patch {
        let Self { core_size, members, volatilities, rates, interval_factor } = self;
        let volatility = |(coefficients, degrees): (_, NonZeroU8)| Volatility {
            coefficients,
            tails: StudentT::new(degrees.get()),
        };
        let [two_sided, one_sided] = volatilities.map(volatility);
        let detector = Detector {
            residuals: Vec::new(),
            two_sided,
            one_sided,
            rates: Rates::from_array(rates),
        };
        let mut patch = Patch { core_size, detector, interval_factor, ..Patch::default() };
        for member in members {
            let StoredMember {
                level: mean,
                persistence,
                size: deviation,
                scale,
                change,
                digit: resolution,
                switch_rate,
                usual_levels: quantiles,
                companions,
                ..
            } = member;
            let [centre, spread, curvature] = member.transform;
            let terms = member
                .terms
                .into_iter()
                .map(|(sensor, lag, weight)| Term { sensor, lag, weight })
                .collect();
            patch.sensors.push(member.sensor);
            patch.transforms.push(Transform { centre, spread, curvature });
            patch.equations.push(Equation { terms, cycle: member.cycle });
            patch.departures.push(member.departure);
            patch.detector.residuals.push(Residual {
                mean,
                persistence,
                deviation,
                scale,
                change,
                resolution,
                switch_rate,
                quantiles,
                companions,
            });
        }
        patch
    }
}

pub(super) fn graph(sensors: usize, edges: Vec<(usize, usize, f64)>) -> Result<Graph, Error> {
    Graph::from_edges(sensors, edges).map_err(|_| Error::Damaged { what: "the graph" })
}

/// The checksum guards the numbers. This guards the shape, on which indexing relies.
fn validated(parts: Parts) -> Result<Parts, Error> {
    let (count, profiles) = (parts.names.len(), &parts.screen.profiles);
    require(
        count > 0 && profiles.len() == count && parts.names.is_sorted_by(|a, b| a < b),
        "the list of sensors",
    )?;
    require(parts.step_seconds.is_none_or(|seconds| seconds > 0.0), "the step")?;
    let mut known: Vec<bool> = profiles.iter().map(Profile::is_unmodelled).collect();
    for patch in &parts.patches {
        let size = patch.sensors.len();
        require(
            (1..=size).contains(&patch.core_size) && patch.sensors.iter().all(|&k| k < count),
            "a patch",
        )?;
        require(
            patch.core().iter().all(|&k| !std::mem::replace(&mut known[k], true)),
            "the list of patches",
        )?;
        for (equation, residual) in patch.equations.iter().zip(&patch.detector.residuals) {
            let has_terms =
                equation.terms.iter().all(|term| term.sensor < size && term.lag <= ORDER);
            require(has_terms && equation.cycle.len() == parts.cycle.term_count(), "an equation")?;
            require(residual.companions.iter().all(|&k| k < size), "a list of companions")?;
        }
    }
    parts.silent.iter().try_for_each(|silent| silent.validate(&mut known))?;
    require(parts.graph.edges().all(|(a, b, _)| known[a] == known[b]), "the list of patches")?;
    Ok(parts)
}
