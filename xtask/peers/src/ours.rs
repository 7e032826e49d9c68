//! This workspace's filters.

use anyhow::Result;

use gsp_filters::graph::generate;
use gsp_filters::ukf::update::{Kalman, UpdateRule};
use gsp_filters::ukf::{Filter, Ukf};
use gsp_filters::{
    Estimate, FourierBasis, Laplacian, Model, Preset, RobustUpdate, SigmaPoints, System,
};

use crate::entrant::Entrant;
use crate::problem::*;

const OUTLIER_SHARE: f64 = 0.05;

fn filter<P: Problem, R: UpdateRule>(rule: R) -> Result<Filter<R>> {
    let sense = Model::new(P::READINGS, |_, state, readings| P::measurement(state, readings));
    let noise = Vec::from_iter((0..P::READINGS).map(P::reading_noise));
    let system = System::new(Model::new(P::STATES, P::transition), PROCESS_NOISE, sense, noise)?;
    let system = system.with_sigma_points(SigmaPoints::scaled(ALPHA, BETA, KAPPA)?)?;
    Ok(Filter::with_rule(system, Estimate::new(P::initial_mean(), INITIAL_VARIANCE)?, rule)?)
}

fn enter<P: Problem>(name: &'static str, mut filter: Filter<impl UpdateRule + 'static>) -> Entrant {
    Entrant::new::<P>(name, move |_, readings, mean| {
        filter.predict()?;
        filter.update(readings)?;
        mean.copy_from_slice(filter.estimate().mean());
        Ok(())
    })
}

pub fn plain<P: Problem>(name: &'static str, threads: usize) -> Result<Entrant> {
    let mut filter: Ukf = filter::<P, _>(Kalman::default())?;
    filter.set_threads(threads)?;
    Ok(enter::<P>(name, filter))
}

pub fn robust<P: Problem>() -> Result<Entrant> {
    let filter = filter::<P, _>(RobustUpdate::default())?;
    Ok(enter::<P>("ours-robust", filter).with_outliers::<P>(OUTLIER_SHARE))
}

pub fn paper<P: Problem>() -> Result<Entrant> {
    let graph = generate::connected_erdos_renyi(P::STATES, 0.4, 1)?;
    let basis = FourierBasis::new(&graph, Laplacian::Combinatorial)?;
    let filter = filter::<P, _>(Preset::GspGrSrukf.rule(&basis))?;
    Ok(enter::<P>("ours-paper", filter).with_outliers::<P>(OUTLIER_SHARE))
}
