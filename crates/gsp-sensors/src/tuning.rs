//! Every tuned constant of the method. All else is learned from the readings.
//!
//! A "spread" is a sensor's standard deviation over its whole record.

// Screening

/// A code is at least this many spreads from its sensor's centre.
pub const CODE_DISTANCE: f64 = 15.0;
/// A stuck run is this many times as long as the sensor's long sound runs.
pub const STUCK_FACTOR: f64 = 2.5;
/// A quantity comes to rest at an end of its range by steps of at most this share of the range.
pub const LARGEST_STEP_TO_REST: f64 = 0.25;
/// Values within this many steps of the last digit count as the same level.
pub const SAME_LEVEL: f64 = 2.5;
/// A column is on/off if two values have this share of its readings, and a running total if this
/// share of its changes are upward.
pub const NEARLY_ALL: f64 = 0.92;

// Dynamics

/// How many steps back the autoregression looks.
pub const ORDER: usize = 3;
/// How many other sensors each is regressed on at the same step.
pub const PARENTS: usize = 14;
/// How many alike sensors lend each their last step, their volatility and their jumps.
pub const COMPANIONS: usize = 8;
/// The prior precision of the coefficient of one other sensor at the same step.
pub const RIDGE: f64 = 90.0;
/// The same for its last step, which says less.
pub const LAG_RIDGE: f64 = 500.0;
/// A cycle has this many times the power of the frequencies around it.
pub const CYCLE_PROMINENCE: f64 = 10.0;
/// The largest curvature `κ` of the shifted logarithm `ln(1 + κx)/κ`, with `x` in spreads.
pub const MOST_CURVATURE: f64 = 0.5;

// Detection

/// How often readings are judged against the other sensors, each time without the faults so far.
pub const ROUNDS: usize = 3;
/// The time constants, in steps, of the fast and the slow average of a sensor's volatility.
pub const VOLATILITY_SPANS: [f64; 2] = [2.0, 12.0];
/// One error adds to the volatility as if it were at most this many times the usual.
pub const LARGEST_SHOCK: f64 = 10.0;
/// A residual is large from this many of its own standard deviations on.
pub const LARGE_RESIDUAL: f64 = 4.0;
/// A step of more than a spread, and of more than this many scales, is a leap.
pub const JUMP_THRESHOLD: f64 = 2.5;
/// The log-odds against a sound leap: for each squared spread beyond that, and at most.
pub const TAPER_PENALTY: [f64; 2] = [2.0, 10.0];
/// The chance that the other sensors mislead, and only a sensor's own past holds.
pub const UNIVARIATE_WEIGHT: f64 = 0.002;
/// The chance that a sensor jumps when all its companions really do.
pub const COJUMP_WEIGHT: f64 = 0.05;
/// The chance at each step that a sensor switches between its usual levels for the first time.
pub const PRIOR_SWITCH_RATE: f64 = 1e-4;
/// So many switches may be the edges of faults, and do not count.
pub const IGNORED_SWITCHES: f64 = 4.0;
/// The scale of a fault, in spreads.
pub const FAULT_SIZE: f64 = 3.0;
/// The chance that a young fault jumps again, or that a drift or an excursion ends, at each step.
pub const HAZARD: f64 = 0.03;
/// Drifts start this often, for each offset, until some are seen.
pub const DRIFTS_PER_OFFSET: f64 = 0.1;
/// The odds that a fault goes on through a reading that agrees with the other sensors, and through
/// one that is far off although they explain all of its changes.
pub const LASTING_ODDS: [f64; 2] = [0.9, 1.45];
/// The chance that a spike, an offset or an excursion starts at a step, before any is seen.
pub const PRIOR_RATE: f64 = 1e-3;
/// The most that these chances may be, and that of a drift.
pub const MOST_RATES: [f64; 4] = [0.05, 0.01, 0.01, 0.01];

// Repair

/// A reading is replaced only if it is this many standard deviations from its estimate.
pub const MATERIAL: f64 = 1.5;
/// A reading that is kept is listed as suspect from this chance of a fault on.
pub const SUSPECT: f64 = 0.2;
/// A replacement is at most this share of a sensor's sound range outside it.
pub const RANGE_MARGIN: f64 = 0.1;
