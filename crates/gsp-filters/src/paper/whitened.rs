//! The update in the chosen basis, and whitened: the paper's (14) to (25).

use faer::Par;
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use gsp_graph::FourierBasis;
use sqrt_ukf::algebra::{Factor, Scratch};
use sqrt_ukf::update::UpdateProblem;
use sqrt_ukf::{Error, Matrix};

use crate::dense::{add_product, columns, refill, set_product, transform, view, view_mut};

/// A noise this far below its innovation's deviation is lost in the rounding of that variance. The
/// reading is then exact: it is whitened as if it had this much noise, and keeps its full weight.
const EXACT: f64 = 1e-8;

#[derive(Debug, Clone, Default)]
pub(super) struct Whitened {
    /// `Ψ`, the prior's triangular factor in the basis.
    pub prior: Matrix,
    /// `[H·Ψ | ν]`
    pub linear: Matrix,
    /// `Φ`, the noise's triangular factor.
    pub noise: Factor,
    /// `[W | z] = Φ⁻¹·[H·Ψ | ν]`
    pub design: Matrix,
    /// Whether the readings are in the frequency basis too.
    pub readings_are_spectrum: bool,
    exact: Vec<bool>,
    joint: Factor,
    work: Matrix,
}

impl Whitened {
    pub fn prepare(
        &mut self,
        problem: &UpdateProblem,
        basis: Option<&FourierBasis>,
        scratch: &mut Scratch,
    ) -> Result<(), Error> {
        let (states, readings) = (problem.prior().size(), problem.present().len());
        let forward = basis.map(|basis| columns(basis.vectors(), states).transpose());
        let of_readings =
            forward.filter(|_| readings == states && !problem.present().contains(&false));
        self.readings_are_spectrum = of_readings.is_some();
        let (prior, slope) =
            (problem.prior().factor().as_matrix(), columns(problem.slope(), readings));

        self.linear.reset(readings, states + 1);
        let (mut linear_slope, innovation) = view_mut(&mut self.linear).split_at_col_mut(states);
        transform(innovation, of_readings, columns(problem.innovation(), readings));
        if forward.is_some() {
            // The rotation that makes Vᵀ·L triangular also turns H·L into H·Ψ, with no solve for H.
            self.work.reset(states + readings, states);
            let (top, bottom) = view_mut(&mut self.work).split_at_row_mut(states);
            transform(top, forward, view(prior));
            transform(bottom, of_readings, slope);
            self.joint.set_product(states + readings, self.work.as_slice(), scratch)?;
            let (top, bottom) =
                view(self.joint.as_matrix()).subcols(0, states).split_at_row(states);
            set_product(&mut self.prior, None, top);
            linear_slope.copy_from(bottom);
        } else {
            self.prior.clone_from(prior);
            linear_slope.copy_from(slope);
        }

        if of_readings.is_some() {
            set_product(&mut self.work, of_readings, view(problem.noise().as_matrix()));
            self.noise.set_product(readings, self.work.as_slice(), scratch)?;
        } else {
            self.noise.clone_from(problem.noise());
        }
        self.whiten();
        Ok(())
    }

    fn whiten(&mut self) {
        let (readings, states) = (self.noise.size(), self.prior.row_count());
        self.work.clone_from(self.noise.as_matrix());
        self.exact.clear();
        for k in 0..readings {
            let squares =
                |matrix: &Matrix, count| (0..count).map(|j| matrix[(k, j)].powi(2)).sum::<f64>();
            let least = EXACT * (squares(&self.linear, states) + squares(&self.work, k + 1)).sqrt();
            self.exact.push(self.work[(k, k)] <= least);
            self.work[(k, k)] = self.work[(k, k)].max(least);
        }
        self.design.clone_from(&self.linear);
        solve_lower_triangular_in_place(view(&self.work), view_mut(&mut self.design), Par::Seq);
    }

    /// `z − W·u`
    pub fn residuals(&self, step: &[f64], residuals: &mut Vec<f64>) {
        refill(residuals, self.design.column(step.len()).iter().map(|entry| -entry));
        add_product(residuals, self.design.as_slice(), step);
        for (residual, &is_exact) in residuals.iter_mut().zip(&self.exact) {
            *residual = if is_exact { 0.0 } else { -*residual };
        }
    }
}
