use faer::Mat;
use gsp_filters::graph::generate;
use gsp_filters::{
    Estimate, FourierBasis, Laplacian, Matrix, Model, RobustFilter, RobustUpdate, System,
};
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;

pub struct Random(Pcg64);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(Pcg64::seed_from_u64(seed))
    }

    pub fn normal(&mut self) -> f64 {
        self.0.sample(StandardNormal)
    }

    pub fn below(&mut self, bound: usize) -> usize {
        self.0.random_range(0..bound)
    }

    pub fn matrix(&mut self, rows: usize, columns: usize) -> Mat<f64> {
        Mat::from_fn(rows, columns, |_, _| self.normal())
    }

    pub fn covariance(&mut self, size: usize) -> Mat<f64> {
        let root = self.matrix(size, size + 2);
        &root * root.transpose() / size as f64
    }

    pub fn noisy(&mut self, values: &[f64], deviation: f64) -> Vec<f64> {
        values.iter().map(|value| value + deviation * self.normal()).collect()
    }
}

pub fn ours(matrix: &Mat<f64>) -> Matrix {
    Matrix::from_fn(matrix.nrows(), matrix.ncols(), |row, column| matrix[(row, column)])
}

#[track_caller]
pub fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    let scale = expected.iter().fold(0.0, |scale: f64, entry| scale.max(entry.abs()));
    for (k, (found, expected)) in found.iter().zip(expected).enumerate() {
        assert!(
            (found - expected).abs() <= tolerance * scale,
            "entry {k}: {found} is not {expected}"
        );
    }
}

pub fn basis(size: usize, seed: u64) -> FourierBasis {
    FourierBasis::new(
        &generate::connected_erdos_renyi(size, 0.5, seed).unwrap(),
        Laplacian::Combinatorial,
    )
    .unwrap()
}

/// Heat on a ring, measured at every vertex.
pub struct Diffusion {
    pub transition: Model,
    pub truth: Vec<f64>,
    pub random: Random,
}

impl Diffusion {
    pub const SIZE: usize = 12;
    pub const PROCESS_DEVIATION: f64 = 0.05;
    pub const READING_DEVIATION: f64 = 0.2;

    pub fn basis() -> FourierBasis {
        FourierBasis::new(&generate::ring(Self::SIZE).unwrap(), Laplacian::Combinatorial).unwrap()
    }

    pub fn matrix(retention: f64) -> Matrix {
        Matrix::from_rows(
            &Self::basis().filter_matrix(|frequency| retention * (1.0 - 0.2 * frequency)).unwrap(),
        )
        .unwrap()
    }

    pub fn new(retention: f64, seed: u64) -> Self {
        Self {
            transition: Model::linear(Self::matrix(retention)),
            truth: vec![0.0; Self::SIZE],
            random: Random::new(seed),
        }
    }

    pub fn filter(&self, rule: RobustUpdate) -> RobustFilter {
        let (q, r) = (Self::PROCESS_DEVIATION.powi(2), Self::READING_DEVIATION.powi(2));
        let sense = Model::new(Self::SIZE, |_, state, reading| reading.copy_from_slice(state));
        let system = System::new(self.transition.clone(), q, sense, r).unwrap();
        RobustFilter::with_rule(system, Estimate::new([0.0; Self::SIZE], 0.01).unwrap(), rule)
            .unwrap()
    }

    /// Moves the truth on, and returns its readings.
    pub fn advance(&mut self) -> Vec<f64> {
        let moved = self.transition.evaluate(0, &self.truth).unwrap();
        self.truth = self.random.noisy(&moved, Self::PROCESS_DEVIATION);
        self.random.noisy(&self.truth, Self::READING_DEVIATION)
    }

    pub fn worst_error(&self, filter: &RobustFilter) -> f64 {
        self.truth
            .iter()
            .zip(filter.estimate().mean())
            .map(|(truth, mean)| (truth - mean).abs())
            .fold(0.0, f64::max)
    }
}

pub fn step(filter: &mut RobustFilter, readings: &[f64]) -> gsp_filters::ukf::UpdateReport {
    filter.predict().unwrap();
    filter.update(readings).unwrap().clone()
}
