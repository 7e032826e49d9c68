//! Hourly temperatures over a region, in time proportional to sensors × steps.

use std::f64::consts::TAU;
use std::ops::Range;

use rand::RngExt;
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;

/// Kilometres between neighbours, on average. The region grows with the network.
const SPACING: f64 = 12.0;
const ASPECT: f64 = 1.5;
/// For each scale of weather: its size in kilometres, its life in hours, its strength in °C.
const SCALES: [(f64, f64, f64); 3] = [(400.0, 60.0, 2.6), (70.0, 14.0, 1.0), (22.0, 5.0, 0.35)];
const STORM_SENSORS: usize = 8;
/// How much a storm cools its centre in each of its hours, in °C.
const STORM_COOLING: [f64; 8] = [4.5, 7.0, 7.0, 6.5, 5.5, 4.0, 2.5, 1.0];

pub struct Weather {
    /// x and y in kilometres.
    pub positions: Vec<[f64; 2]>,
    /// For each sensor, what it would read at each step if it were sound.
    pub series: Vec<Vec<f64>>,
    pub storm: Storm,
}

/// A real event: sudden cold over a group of neighbours.
pub struct Storm {
    pub sensors: Vec<usize>,
    pub steps: Range<usize>,
}

/// What sets one sensor's site apart.
struct Site {
    mean: f64,
    daily_swing: f64,
    noise: f64,
}

impl Weather {
    pub fn simulate(sensor_count: usize, step_count: usize, random: &mut Pcg64) -> Self {
        let height = SPACING * (sensor_count as f64 / ASPECT).sqrt();
        let extent = [ASPECT * height, height];
        let positions = scatter(sensor_count, extent, random);
        let sites: Vec<_> = positions.iter().map(|_| Site::new(random)).collect();
        let mut fields = SCALES.map(|scale| Field::new(scale, extent, random));
        let mut series = vec![Vec::with_capacity(step_count); sensor_count];
        for step in 0..step_count {
            fields.iter_mut().for_each(|field| field.advance(random));
            let angle = TAU * ((step % 24) as f64 - 15.0) / 24.0;
            let sun = angle.cos() + 0.2 * (2.0 * angle).cos();
            for ((series, site), &position) in series.iter_mut().zip(&sites).zip(&positions) {
                let air: f64 = fields.iter().map(|field| field.at(position)).sum();
                series.push(site.mean + site.daily_swing * sun + air + site.noise * normal(random));
            }
        }
        let storm = Storm::strike(&positions, extent, &mut series);
        Self { positions, series, storm }
    }
}

impl Site {
    fn new(random: &mut Pcg64) -> Self {
        Self {
            mean: 16.0 + 0.8 * normal(random),
            daily_swing: random.random_range(3.0..4.2),
            noise: random.random_range(0.1..0.25),
        }
    }
}

impl Storm {
    fn strike(positions: &[[f64; 2]], extent: [f64; 2], series: &mut [Vec<f64>]) -> Self {
        let distance = |sensor: usize| {
            let [x, y] = positions[sensor];
            f64::hypot(x - 0.35 * extent[0], y - 0.55 * extent[1])
        };
        let mut sensors: Vec<_> = (0..positions.len()).collect();
        sensors.sort_by(|&a, &b| distance(a).total_cmp(&distance(b)));
        sensors.truncate(STORM_SENSORS);
        let start = series[0].len() * 3 / 5;
        let steps = start..start + STORM_COOLING.len();
        for &sensor in &sensors {
            let share = (-0.5 * (distance(sensor) / (2.0 * SPACING)).powi(2)).exp();
            for (value, cooling) in series[sensor][steps.clone()].iter_mut().zip(STORM_COOLING) {
                *value -= share * cooling;
            }
        }
        Self { sensors, steps }
    }
}

/// A smooth random field, interpolated from a lattice of independent AR(1) processes.
struct Field {
    size: f64,
    persistence: f64,
    strength: f64,
    columns: usize,
    lattice: Vec<f64>,
}

impl Field {
    fn new((size, life, strength): (f64, f64, f64), extent: [f64; 2], random: &mut Pcg64) -> Self {
        let [columns, rows] = extent.map(|length| (length / size) as usize + 2);
        let lattice = (0..columns * rows).map(|_| normal(random)).collect();
        Self { size, persistence: (-1.0 / life).exp(), strength, columns, lattice }
    }

    fn advance(&mut self, random: &mut Pcg64) {
        let renewal = (1.0 - self.persistence.powi(2)).sqrt();
        for value in &mut self.lattice {
            *value = self.persistence * *value + renewal * normal(random);
        }
    }

    fn at(&self, position: [f64; 2]) -> f64 {
        let [x, y] = position.map(|coordinate| coordinate / self.size);
        // The squares of the two weights add to one, so the variance is the same everywhere.
        let blend = |first: f64, second: f64, at: f64| {
            (first * (1.0 - at) + second * at) / (at * at + (1.0 - at) * (1.0 - at)).sqrt()
        };
        let along = |row: usize| {
            let corner = row * self.columns + x as usize;
            blend(self.lattice[corner], self.lattice[corner + 1], x.fract())
        };
        self.strength * blend(along(y as usize), along(y as usize + 1), y.fract())
    }
}

/// Irregular positions with few close pairs: a jittered low-discrepancy sequence.
fn scatter(count: usize, extent: [f64; 2], random: &mut Pcg64) -> Vec<[f64; 2]> {
    const GOLDEN: f64 = 0.618_033_988_749_895;
    let place = |index: usize| {
        let shares = [(index as f64 + 0.5) / count as f64, (index as f64 * GOLDEN).fract()];
        [0, 1].map(|axis| {
            let shake = 0.3 * SPACING * random.random_range(-1.0..1.0);
            (shares[axis] * extent[axis] + shake).clamp(0.0, extent[axis])
        })
    };
    (0..count).map(place).collect()
}

fn normal(random: &mut Pcg64) -> f64 {
    random.sample(StandardNormal)
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;

    #[test]
    fn a_field_has_the_stated_strength_life_and_size() {
        let random = &mut Pcg64::seed_from_u64(1);
        let mut field = Field::new((10.0, 4.0, 2.0), [50.0, 50.0], random);
        let samples: Vec<_> = (0..50_000)
            .map(|_| {
                field.advance(random);
                [[14.0, 17.0], [15.0, 17.0], [44.0, 17.0]].map(|position| field.at(position))
            })
            .collect();
        let covariance = |other: usize, lag: usize| {
            let pairs = samples.iter().zip(&samples[lag..]);
            pairs.map(|(now, later)| now[0] * later[other]).sum::<f64>() / samples.len() as f64
        };
        assert!((covariance(0, 0) - 4.0).abs() < 0.2);
        assert!((covariance(0, 4) - 4.0 / 1_f64.exp()).abs() < 0.2);
        assert!(covariance(1, 0) > 3.6 && covariance(2, 0).abs() < 0.2);
    }
}
