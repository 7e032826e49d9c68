//! Quantities that cannot be negative, such as concentrations.

use serde::{Deserialize, Serialize};

/// So few negative readings may be faults that were missed.
const STRAY_SHARE: f64 = 0.002;

/// What the believed readings say of zero.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Sign {
    Any,
    /// None was negative, so no estimate is.
    NeverNegative,
    /// They also crowd toward their low end, so that a negative reading is a fault.
    Bounded,
}

impl Sign {
    pub fn learn(believed: &[f64], skewed: bool) -> Self {
        let count =
            |test: fn(&f64) -> bool| believed.iter().filter(|value| test(value)).count() as f64;
        let share = count(|value| *value < 0.0) / count(|value| !value.is_nan());
        match skewed {
            true if share <= STRAY_SHARE => Self::Bounded,
            false if share == 0.0 => Self::NeverNegative,
            _ => Self::Any,
        }
    }

    /// What holds for one row. A model learned in summer must give way to a frost that the
    /// sensors agree on.
    pub fn in_row(self, believed: &[f64]) -> Self {
        let negative = believed.iter().filter(|value| **value < 0.0).count();
        let present = believed.iter().filter(|value| !value.is_nan()).count();
        match self {
            Self::NeverNegative if negative > 0 => Self::Any,
            Self::Bounded if negative > 1 + present / 20 || 2 * negative > present => Self::Any,
            _ => self,
        }
    }

    pub fn rules_out(self, reading: f64) -> bool {
        self == Self::Bounded && reading < 0.0
    }

    pub fn limit(self, estimate: f64) -> f64 {
        if self != Self::Any && estimate < 0.0 { 0.0 } else { estimate }
    }
}
