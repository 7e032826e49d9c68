//! This workspace's filters, and the yardsticks for them.

use std::hint::black_box;

use anyhow::Result;
use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, Par};
use gsp_filters::graph::generate;
use gsp_filters::ukf::update::{Kalman, UpdateRule};
use gsp_filters::ukf::{Filter, Ukf};
use gsp_filters::{
    Estimate, FourierBasis, Laplacian, Model, Preset, RobustUpdate, SigmaPoints, System,
};

use crate::entrant::Entrant;
use crate::problem::*;

const OUTLIER_SHARE: f64 = 0.05;

fn filter<R: UpdateRule>(size: usize, rule: R) -> Result<Filter<R>> {
    let sense = Model::new(size, |_, state, reading| measurement(state, reading));
    let system = System::new(Model::new(size, transition), PROCESS_NOISE, sense, READING_NOISE)?;
    let system = system.with_sigma_points(SigmaPoints::scaled(ALPHA, BETA, KAPPA)?)?;
    Ok(Filter::with_rule(system, Estimate::new(initial_mean(size), INITIAL_VARIANCE)?, rule)?)
}

fn enter<R: UpdateRule + 'static>(name: &'static str, mut filter: Filter<R>) -> Entrant {
    Entrant::new(name, filter.estimate().size(), move |_, readings, mean| {
        filter.predict()?;
        filter.update(readings)?;
        mean.copy_from_slice(filter.estimate().mean());
        Ok(())
    })
}

pub fn plain(name: &'static str, size: usize, threads: usize) -> Result<Entrant> {
    let mut filter: Ukf = filter(size, Kalman::default())?;
    filter.set_threads(threads)?;
    Ok(enter(name, filter))
}

pub fn robust(size: usize) -> Result<Entrant> {
    Ok(enter("ours-robust", filter(size, RobustUpdate::default())?).with_outliers(OUTLIER_SHARE))
}

pub fn paper(size: usize) -> Result<Entrant> {
    let basis = FourierBasis::new(
        &generate::connected_erdos_renyi(size, 0.4, 1)?,
        Laplacian::Combinatorial,
    )?;
    Ok(enter("ours-paper", filter(size, Preset::GspGrSrukf.rule(&basis))?)
        .with_outliers(OUTLIER_SHARE))
}

/// One product of two square matrices.
pub fn product(size: usize) -> Entrant {
    let (factor, mut product) = (
        Mat::from_fn(size, size, |row, column| ((row + 2 * column) as f64).sin()),
        Mat::zeros(size, size),
    );
    Entrant::new("faer-matmul", size, move |_, _, _| {
        matmul(black_box(&mut product), Accum::Replace, &factor, &factor, 1.0, Par::Seq);
        Ok(())
    })
}
