//! Times: how they are spelled, which instants they mean, and the grid that they lie on.

pub(crate) mod axis;
pub(crate) mod clock;
mod format;
mod grid;
mod irregular;
pub(crate) mod labels;
mod placement;
mod respell;
pub(crate) mod spelling;
mod step;
pub(crate) mod timing;
pub(crate) mod zone;

pub use step::Step;

/// Nanoseconds, or billionths of a step number. Whole numbers keep the arithmetic of grids exact.
pub(crate) type Ticks = i128;

pub(crate) const SECOND: Ticks = 1_000_000_000;
pub(crate) const DAY: Ticks = 86_400 * SECOND;

/// Joins the cells of a time that is spread over several columns.
pub(crate) const CELL_BREAK: char = '\x1F';

/// A position in time.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Time {
    pub(crate) ticks: Ticks,
    /// Seconds that the local clock is ahead of `ticks`. `None` for a step number.
    pub(crate) offset: Option<i32>,
}

impl Time {
    /// A time given in seconds since 1970, on a clock that is `utc_offset` seconds ahead of UTC.
    pub fn from_seconds(seconds: f64, utc_offset: i32) -> Self {
        Self { ticks: to_ticks(seconds), offset: Some(utc_offset) }
    }

    /// A time that is only a step number.
    pub fn from_step_number(number: f64) -> Self {
        Self { ticks: to_ticks(number), offset: None }
    }

    /// Seconds since 1970, or the step number.
    ///
    /// Times without a zone count as UTC, and times without a date start on 1 January 1970.
    pub fn value(self) -> f64 {
        from_ticks(self.ticks)
    }

    /// Seconds that the file's clock is ahead of UTC. `None` for a step number.
    pub fn utc_offset(self) -> Option<i32> {
        self.offset
    }

    /// Seconds since midnight on the file's clock. `None` for a step number.
    pub fn second_of_day(self) -> Option<f64> {
        self.offset.map(|_| from_ticks(self.local().rem_euclid(DAY)))
    }

    pub(crate) fn local(self) -> Ticks {
        self.ticks + Ticks::from(self.offset.unwrap_or(0)) * SECOND
    }

    pub(crate) fn civil(self) -> Option<jiff::civil::DateTime> {
        let local = self.local();
        let seconds = i64::try_from(local.div_euclid(SECOND)).ok()?;
        let timestamp = jiff::Timestamp::new(seconds, local.rem_euclid(SECOND) as i32).ok()?;
        Some(jiff::tz::Offset::UTC.to_datetime(timestamp))
    }

    /// Whether this is early on a Sunday in spring or autumn, when most countries change clocks.
    pub(crate) fn may_be_clock_change(self) -> bool {
        self.offset.and(self.civil()).is_some_and(|civil| {
            civil.weekday() == jiff::civil::Weekday::Sunday
                && matches!(civil.month(), 3 | 4 | 9 | 10 | 11)
                && (1..=3).contains(&civil.hour())
        })
    }
}

pub(crate) fn civil_ticks(civil: jiff::civil::DateTime) -> Ticks {
    civil.duration_since(jiff::civil::date(1970, 1, 1).at(0, 0, 0, 0)).as_nanos()
}

fn to_ticks(value: f64) -> Ticks {
    // Bounded, so that sums and differences of ticks cannot overflow.
    let value = value.clamp(-1e19, 1e19);
    value.trunc() as Ticks * SECOND + (value.fract() * 1e9).round() as Ticks
}

fn from_ticks(ticks: Ticks) -> f64 {
    (ticks / SECOND) as f64 + (ticks % SECOND) as f64 / 1e9
}

/// The whole number nearest to `ticks / step`.
fn nearest(ticks: Ticks, step: Ticks) -> Ticks {
    (ticks + step / 2).div_euclid(step)
}
