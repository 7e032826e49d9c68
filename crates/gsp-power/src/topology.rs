//! A network with given branch statuses, and what depends only on those.

use gsp_filters::sparse::{self, Linear, Observation, Options};

use crate::circuit::Circuit;
use crate::error::Error;
use crate::islands::Islands;
use crate::network::Network;

#[derive(Debug)]
pub(crate) struct Topology {
    pub closed: Vec<bool>,
    pub circuit: Circuit,
    pub islands: Islands,
    /// The angles and magnitudes that best absorb the phase shifts and taps with no load. From a
    /// flat start, the currents that these would drive can make the iteration diverge.
    pub no_load: Vec<f64>,
    /// The factored Laplacian of the DC approximation, with the slopes and weights of its rows.
    laplacian: sparse::Estimator,
    slopes: Vec<f64>,
    admittances: Vec<f64>,
}

impl Topology {
    pub fn new(network: &Network, closed: Vec<bool>) -> Result<Self, Error> {
        let (count, islands) = (network.buses.len(), Islands::new(network, &closed));
        let mut model = Linear::new(count);
        let mut admittances = Vec::new();
        for (branch, &closed) in network.branches.iter().zip(&closed) {
            model.push([(branch.ends[0], 1.0), (branch.ends[1], -1.0)])?;
            admittances.push(if closed { branch.impedance.norm().recip() } else { 0.0 });
        }
        for bus in 0..count {
            model.push([(bus, 1.0)])?;
        }
        let mut laplacian = sparse::Estimator::new(model.pattern())?;
        let mut fit = |drops: Vec<f64>, levels: Vec<Observation>| {
            let drops = drops.into_iter().zip(&admittances);
            let drops =
                drops.map(|(drop, admittance)| Observation::trusted(drop, admittance.recip()));
            let rows: Vec<_> = drops.chain(levels).collect();
            laplacian.estimate(&model, &rows, &vec![0.0; count], &Options::least_squares())
        };
        let taps = network.branches.iter().map(|branch| branch.ratio.ln()).collect();
        let logarithms = fit(taps, vec![Observation::trusted(0.0, 1.0); count])?;
        let anchor = |bus: usize| match islands.is_angle_reference(bus) {
            true => Observation::trusted(network.buses[bus].angle, 1e-4),
            false => Observation::MISSING,
        };
        let shifts = network.branches.iter().map(|branch| branch.shift).collect();
        let angles = fit(shifts, (0..count).map(anchor).collect())?;
        let magnitudes = logarithms.state().iter().map(|logarithm| logarithm.exp());
        Ok(Self {
            circuit: Circuit::new(network, &closed),
            no_load: angles.state().iter().copied().chain(magnitudes).collect(),
            slopes: angles.slopes().to_vec(),
            closed,
            islands,
            laplacian,
            admittances,
        })
    }

    /// The DC power flow on each branch, when each of `transfers` is injected at its branch's from
    /// bus and withdrawn at its to bus.
    pub fn dc_flows(&self, transfers: &[f64]) -> Result<Vec<f64>, Error> {
        let mut pulls = transfers.to_vec();
        pulls.resize(transfers.len() + self.islands.roles.len(), 0.0);
        let angles = self.laplacian.response(&self.slopes, &pulls)?;
        let drops = self.laplacian.row_changes(&self.slopes, &angles)?;
        Ok(self.admittances.iter().zip(drops).map(|(admittance, drop)| admittance * drop).collect())
    }
}
