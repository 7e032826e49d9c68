//! The tuned constants of the method.
//!
//! A "spread" is a sensor's standard deviation over its whole record. Its "companions" are the
//! sensors whose changes are most correlated with its own, whether or not they are neighbours.

// Screening

/// A code is at least this many spreads from its sensor's centre.
pub const CODE_DISTANCE: f64 = 15.0;
/// A stuck run is this many times as long as the sensor's long sound runs.
pub const STUCK_FACTOR: f64 = 2.5;
/// A run at an end of a sensor's range is saturation, and not stuck, if the steps into it and out
/// of it are at most this share of the interdecile range.
pub const LARGEST_STEP_TO_REST: f64 = 0.25;
/// Values within this many times the sensor's resolution count as the same level.
pub const SAME_LEVEL: f64 = 2.5;
/// A column is on/off if two values have this share of its readings, and a running total if this
/// share of its changes are upward.
pub const NEARLY_ALL: f64 = 0.92;

// Dynamics

/// How many steps back the autoregression looks.
pub const ORDER: usize = 3;
/// How many other sensors each is regressed on at the same step.
pub const PARENTS: usize = 14;
/// How many companions a sensor has. Their last values enter its regression, their shocks enter its
/// volatility, and their jumps make a jump of its own more credible.
pub const COMPANIONS: usize = 8;
/// The prior precision of the coefficient of one other sensor at the same step.
pub const RIDGE: f64 = 90.0;
/// The same for a companion's value at the step before, which says less.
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
/// Shocks are clipped to this many times the usual innovation before they enter the volatility.
pub const LARGEST_SHOCK: f64 = 10.0;
/// A residual is large from this many of its own standard deviations on.
pub const LARGE_RESIDUAL: f64 = 4.0;
/// A change of more than this many times its usual scale is a jump.
pub const JUMP_THRESHOLD: f64 = 2.5;
/// `[c, m]` in the factor `exp(−min(c·d², m))` that tapers the tails of a sound innovation, where
/// `d` is its excess over the threshold, in spreads.
pub const TAPER_PENALTY: [f64; 2] = [2.0, 10.0];
/// The mixture weight of the case that the other sensors' prediction fails, and only the sensor's
/// own past holds.
pub const UNIVARIATE_WEIGHT: f64 = 0.002;
/// The mixture weight of a co-jump, if all of a sensor's companions make a real jump.
pub const COJUMP_WEIGHT: f64 = 0.05;
/// The prior chance at each step that a sensor switches between its usual levels, as a lamp does.
pub const PRIOR_SWITCH_RATE: f64 = 1e-4;
/// So many switches may be the edges of faults, and do not count.
pub const IGNORED_SWITCHES: f64 = 4.0;
/// The scale of a fault, in spreads.
pub const FAULT_SIZE: f64 = 3.0;
/// The chance that a young fault jumps again, or that a drift or an excursion ends, at each step.
pub const HAZARD: f64 = 0.03;
/// The prior ratio of drifts to offsets.
pub const DRIFTS_PER_OFFSET: f64 = 0.1;
/// The factor on the odds that a fault goes on: for a reading that agrees with the other sensors,
/// and for one that is far from them although they usually explain all of its changes.
pub const LASTING_ODDS: [f64; 2] = [0.9, 1.45];
/// The chance that a spike, an offset or an excursion starts at a step, before any is seen.
pub const PRIOR_RATE: f64 = 1e-3;
/// Upper limits on the learned rates of spikes, offsets, excursions and drifts.
pub const MOST_RATES: [f64; 4] = [0.05, 0.01, 0.01, 0.01];

// Repair

/// A reading is replaced only if it is this many standard deviations from its estimate.
pub const MATERIAL: f64 = 1.5;
/// A reading that is kept is listed as suspect from this chance of a fault on.
pub const SUSPECT: f64 = 0.2;
/// A replacement is at most this share of a sensor's sound range outside it.
pub const RANGE_MARGIN: f64 = 0.1;
