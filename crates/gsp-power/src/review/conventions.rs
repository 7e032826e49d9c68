//! The usual misunderstandings of signs, units and numbering, each of which is simply tried.

use std::fmt;

use crate::estimate::{Estimate, FLAG_SCORE};
use crate::estimation::Estimator;
use crate::meter::{Meter, Place, Quantity, Side};
use crate::network::Network;
use crate::scan::{Reading, Scan};
use crate::settings::Settings;

/// A kind of reading has a systematic error if more than this share of it is flagged.
const SYSTEMATIC_SHARE: f64 = 0.2;
/// A convention is accepted if it leaves at most this share of the flags: of all of them, or of
/// those on the readings that it changes.
const MAX_FLAGS_LEFT: f64 = 0.5;
const MOST_AT_ONCE: usize = 3;

/// A way in which a whole table of readings can differ from what is expected.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Convention {
    /// At buses, load is positive.
    LoadPositive,
    /// Flows are positive out of the branch.
    FlowsReversed,
    /// Flows at the to end are positive out of the branch.
    ToEndReversed,
    /// Reactive power has the opposite sign.
    ReactiveReversed,
    /// The from and to ends are swapped.
    SidesSwapped,
    /// Branches are counted from 0.
    BranchesFromZero,
    /// Powers are in kW and kvar.
    Kilowatts,
    /// Powers are in W and var.
    Watts,
    /// Powers are per unit.
    PowersPerUnit,
    /// Voltages are in kV.
    Kilovolts,
    /// Voltages are in V.
    Volts,
    /// Voltages are in per cent.
    VoltagesInPercent,
    /// Angles are in radians.
    Radians,
    /// Currents are in A.
    Amperes,
}

impl Convention {
    /// Those of voltages come first, since nothing converges until they are converted.
    const ALL: [Self; 14] = [
        Self::Kilovolts,
        Self::Volts,
        Self::VoltagesInPercent,
        Self::LoadPositive,
        Self::Kilowatts,
        Self::Watts,
        Self::PowersPerUnit,
        Self::FlowsReversed,
        Self::ToEndReversed,
        Self::ReactiveReversed,
        Self::SidesSwapped,
        Self::BranchesFromZero,
        Self::Radians,
        Self::Amperes,
    ];

    fn is_of_voltages(self) -> bool {
        matches!(self, Self::Kilovolts | Self::Volts | Self::VoltagesInPercent)
    }

    /// The reading as it should have been written, if it follows this convention.
    fn convert(self, network: &Network, reading: Reading) -> Option<Reading> {
        let (quantity, place) = (reading.meter.quantity(), reading.meter.place());
        let moved = |place| Some(Reading { meter: Meter::new(quantity, place), ..reading });
        let base_kv = network.buses[network.locate(reading.meter).ok()?.bus].base_kv;
        let factor = match (self, quantity, place) {
            (Self::SidesSwapped, _, Place::Branch(row, Side::From)) => {
                return moved(Place::Branch(row, Side::To));
            }
            (Self::SidesSwapped, _, Place::Branch(row, Side::To)) => {
                return moved(Place::Branch(row, Side::From));
            }
            (Self::BranchesFromZero, _, Place::Branch(row, side)) => {
                return moved(Place::Branch(row + 1, side));
            }
            (Self::LoadPositive, _, Place::Bus(_))
            | (Self::FlowsReversed, _, Place::Branch(..))
            | (Self::ToEndReversed, _, Place::Branch(_, Side::To))
            | (Self::ReactiveReversed, Quantity::ReactivePower, _)
                if quantity.is_power() =>
            {
                -1.0
            }
            (Self::Kilowatts, ..) if quantity.is_power() => 1e-3,
            (Self::Watts, ..) if quantity.is_power() => 1e-6,
            (Self::PowersPerUnit, ..) if quantity.is_power() => network.base_mva,
            (Self::Kilovolts, Quantity::Voltage, _) => base_kv.recip(),
            (Self::Volts, Quantity::Voltage, _) => 1e-3 / base_kv,
            (Self::VoltagesInPercent, Quantity::Voltage, _) => 0.01,
            (Self::Radians, Quantity::Angle, _) => 1.0_f64.to_degrees(),
            (Self::Amperes, Quantity::Current, _) => 1e-3,
            _ => 1.0,
        };
        Reading::new(reading.meter, reading.value * factor, reading.std_dev * factor.abs()).ok()
    }

    /// The converted scan, unless this convention is impossible for it or changes nothing.
    fn convert_all(self, network: &Network, scan: &Scan) -> Option<Scan> {
        let readings = scan.readings.iter().map(|&reading| self.convert(network, reading));
        let converted = Scan { readings: readings.collect::<Option<_>>()?, switching: Vec::new() };
        (converted.readings != scan.readings).then_some(converted)
    }
}

impl fmt::Display for Convention {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (found, wanted) = match self {
            Self::LoadPositive => (
                "the sign of P and Q at buses is reversed",
                "Generation must be positive, and load negative",
            ),
            Self::FlowsReversed => {
                ("the sign of the branch flows is reversed", "Power into a branch must be positive")
            }
            Self::ToEndReversed => (
                "the sign of the flows at the to end is reversed",
                "Power into a branch must be positive at either end",
            ),
            Self::ReactiveReversed => {
                ("the sign of Q is reversed", "An inductive load must have a negative Q")
            }
            Self::SidesSwapped => (
                "the sides from and to are swapped",
                "The from end is the bus in the first column of the case's branch table",
            ),
            Self::BranchesFromZero => {
                ("the branches are counted from 0", "They must be counted from 1")
            }
            Self::Kilowatts => ("the powers are in kW and kvar", "Their units must be MW and Mvar"),
            Self::Watts => ("the powers are in W and var", "Their units must be MW and Mvar"),
            Self::PowersPerUnit => ("the powers are per unit", "Their units must be MW and Mvar"),
            Self::Kilovolts => ("the voltages are in kV", "They must be per unit"),
            Self::Volts => ("the voltages are in V", "They must be per unit"),
            Self::VoltagesInPercent => ("the voltages are in per cent", "They must be per unit"),
            Self::Radians => ("the angles are in radians", "Their unit must be degrees"),
            Self::Amperes => ("the currents are in A", "Their unit must be kA"),
        };
        write!(f, "The readings fit far better if {found}. {wanted}.")
    }
}

/// Whether some kind of reading has too many flags for isolated gross errors.
pub(super) fn has_systematic_error(scan: &Scan, estimate: &Estimate) -> bool {
    // The readings and the flags, by quantity and by whether they are at a bus, a from end or a to end.
    let mut tallies = [[(0, 0); 3]; Quantity::ALL.len()];
    for (reading, verdict) in scan.readings.iter().zip(&estimate.verdicts) {
        let place = match reading.meter.place() {
            Place::Bus(_) => 0,
            Place::Branch(_, side) => 1 + side as usize,
        };
        let tally = &mut tallies[reading.meter.quantity() as usize][place];
        *tally = (
            tally.0 + usize::from(!verdict.score.is_nan()),
            tally.1 + usize::from(verdict.flagged),
        );
    }
    tallies
        .as_flattened()
        .iter()
        .any(|&(count, flags)| flags >= 2 && flags as f64 > SYSTEMATIC_SHARE * count as f64)
}

/// The conventions under which `scan` fits far better.
pub(super) fn search(network: &Network, settings: Settings, scan: &Scan) -> Vec<Convention> {
    let readings = scan.readings.iter().filter(|reading| !reading.value.is_nan()).copied();
    let mut scan = Scan { readings: readings.collect(), switching: Vec::new() };
    let mut found = Vec::new();
    for convention in Convention::ALL.into_iter().filter(|convention| convention.is_of_voltages()) {
        if let Some(converted) = convention.convert_all(network, &scan)
            && !has_sane_voltages(&scan)
            && has_sane_voltages(&converted)
        {
            found.push(convention);
            scan = converted;
        }
    }
    let mut estimator = Estimator::new(network.clone(), settings.with_outage_search(false));
    let mut evaluate = |scan: &Scan| Trial::new(&mut estimator, scan);
    let mut current = evaluate(&scan);
    let (mut tried, mut confirmed) = (Vec::new(), 0);
    let first = current.clone();
    // A greedy search. Two mistakes can mask each other, so a convention that only lowers the cost
    // is kept provisionally, and reported if a later one confirms it.
    while tried.len() < MOST_AT_ONCE && current.has_systematic_error {
        let open = Convention::ALL
            .into_iter()
            .filter(|next| !next.is_of_voltages() && !tried.contains(next));
        let trials = open.filter_map(|next| {
            let converted = next.convert_all(network, &scan)?;
            Some((evaluate(&converted), next, converted))
        });
        let best = trials.min_by(|a, b| a.0.cost.total_cmp(&b.0.cost));
        let Some((trial, convention, converted)) = best.filter(|best| best.0.cost < current.cost)
        else {
            break;
        };
        let changed =
            || (0..scan.readings.len()).filter(|&at| scan.readings[at] != converted.readings[at]);
        let removes_flags = |before: &Trial| {
            let [before, after] =
                [before, &trial].map(|trial| changed().filter(|&at| trial.flags[at]).count());
            before >= 2 && after as f64 <= MAX_FLAGS_LEFT * before as f64
        };
        tried.push(convention);
        if !trial.has_systematic_error
            && (removes_flags(&current)
                || trial.flag_count() <= MAX_FLAGS_LEFT * first.flag_count())
        {
            confirmed = tried.len();
        }
        (scan, current) = (converted, trial);
    }
    found.extend(&tried[..confirmed]);
    found
}

/// How well a scan fits.
#[derive(Clone)]
struct Trial {
    flags: Vec<bool>,
    cost: f64,
    has_systematic_error: bool,
}

impl Trial {
    fn new(estimator: &mut Estimator, scan: &Scan) -> Self {
        match estimator.attempt(scan) {
            Ok((estimate, converged)) => Self {
                flags: estimate
                    .verdicts
                    .iter()
                    .map(|verdict| verdict.flagged || !converged)
                    .collect(),
                cost: estimate
                    .verdicts
                    .iter()
                    .map(|verdict| verdict.score.abs().min(FLAG_SCORE).powi(2))
                    .sum(),
                has_systematic_error: !converged || has_systematic_error(scan, &estimate),
            },
            Err(_) => Self {
                flags: vec![true; scan.readings.len()],
                cost: f64::INFINITY,
                has_systematic_error: true,
            },
        }
    }

    fn flag_count(&self) -> f64 {
        self.flags.iter().filter(|&&flagged| flagged).count() as f64
    }
}

/// Whether most magnitudes are near one per unit.
fn has_sane_voltages(scan: &Scan) -> bool {
    let voltages =
        || scan.readings.iter().filter(|reading| reading.meter.quantity() == Quantity::Voltage);
    2 * voltages().filter(|reading| (0.8..1.25).contains(&reading.value)).count()
        > voltages().count()
}
