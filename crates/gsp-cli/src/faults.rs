//! Faults to plant in sound readings, and how well a repair undid them.

use clap::ValueEnum;
use rand::RngExt;
use rand_pcg::Pcg64;

/// Estimate ± this many standard deviations is a 95 % interval.
pub const INTERVAL_DEVIATIONS: f64 = 1.96;

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Fault {
    Spike,
    Offset,
    Drift,
    Stuck,
    Code,
    Gap,
}

impl Fault {
    pub fn word(self) -> &'static str {
        match self {
            Self::Spike => "spike",
            Self::Offset => "offset",
            Self::Drift => "drift",
            Self::Stuck => "stuck",
            Self::Code => "code",
            Self::Gap => "gap",
        }
    }

    /// The steps that one such fault lasts.
    pub fn length(self) -> usize {
        match self {
            Self::Spike => 1,
            Self::Code => 3,
            Self::Offset | Self::Stuck | Self::Gap => 12,
            Self::Drift => 36,
        }
    }

    /// Spoils a stretch of one sensor's readings. A spike, an offset and the end of a drift are
    /// `size` too high or too low. What is missing stays missing.
    pub fn spoil(self, stretch: &mut [f64], size: f64, random: &mut Pcg64) {
        let size = if random.random() { size } else { -size };
        let length = stretch.len() as f64;
        let held = stretch.iter().copied().find(|value| !value.is_nan()).unwrap_or(f64::NAN);
        for (index, value) in stretch.iter_mut().enumerate().filter(|(_, value)| !value.is_nan()) {
            *value = match self {
                Self::Spike | Self::Offset => *value + size,
                Self::Drift => *value + size * (index + 1) as f64 / length,
                Self::Stuck => held,
                Self::Code => -9999.0,
                Self::Gap => f64::NAN,
            };
        }
    }
}

/// A repair, measured against the truth over a set of cells.
#[derive(Debug, Clone, Copy, Default)]
pub struct Score {
    pub cells: usize,
    /// The cells that the repair changed or filled.
    pub replaced: usize,
    /// The cells for which it gave a number.
    pub answered: usize,
    /// The root of the sum of squared errors, which unlike that sum cannot overflow.
    error_norm: f64,
}

impl Score {
    pub fn add(&mut self, truth: f64, reading: f64, repaired: f64) {
        self.cells += 1;
        if !repaired.is_nan() {
            self.answered += 1;
            self.replaced += usize::from(repaired != reading);
            self.error_norm = self.error_norm.hypot(repaired - truth);
        }
    }

    /// The root mean square error. NaN without any number.
    pub fn rmse(&self) -> f64 {
        self.error_norm / (self.answered as f64).sqrt()
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;

    fn spoiled(fault: Fault) -> [f64; 4] {
        let mut stretch = [1.0, 2.0, f64::NAN, 4.0];
        fault.spoil(&mut stretch, 8.0, &mut Pcg64::seed_from_u64(1));
        assert!(stretch[2].is_nan());
        stretch
    }

    fn errors(fault: Fault) -> [f64; 3] {
        [0, 1, 3].map(|index| (spoiled(fault)[index] - (index + 1) as f64).abs())
    }

    #[test]
    fn each_fault_has_its_shape() {
        assert_eq!(errors(Fault::Offset), [8.0; 3]);
        assert_eq!(errors(Fault::Drift), [2.0, 4.0, 8.0]);
        assert_eq!(errors(Fault::Stuck), [0.0, 1.0, 3.0]);
        assert_eq!(spoiled(Fault::Code)[1], -9999.0);
        assert!(spoiled(Fault::Gap).iter().all(|value| value.is_nan()));
    }

    #[test]
    fn a_score_counts_what_was_replaced_and_how_far_off_it_is() {
        let mut score = Score::default();
        score.add(1.0, 8.0, 8.0);
        score.add(1.0, f64::NAN, 2.0);
        score.add(1.0, f64::NAN, f64::NAN);
        assert_eq!((score.cells, score.replaced), (3, 1));
        assert!((score.rmse() - 5.0).abs() < 1e-12);
    }
}
