//! The six filters that the paper compares.

use gsp_graph::FourierBasis;
use robust_loss::{Cauchy, General, Huber};

use crate::{Gain, LinearisationError, RobustUpdate};

/// The one scale that the paper's Table I gives to all three losses.
const SCALE: f64 = 1.1;

/// A filter from Hu, Zhao and Peng, "Robust Square Root Unscented Kalman filter of graph signals".
///
/// All but the UKF work in the graph's frequency basis with the diagonal gain; add
/// [`with_gain`](RobustUpdate::with_gain) for the full one. With the full gain and no weights the
/// Fourier transform changes nothing, so that GSP-UKF is then the UKF. With
/// [`Model::with_jacobian`](crate::Model::with_jacobian), GSP-UKF is the GSP-EKF.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Preset {
    /// The unscented Kalman filter.
    Ukf,
    /// No weights; keeps the linearisation error.
    GspUkf,
    /// No weights; drops the linearisation error, as do those below.
    GspSrukf,
    /// Residual weights from a Cauchy loss of scale √1.1.
    GspCauchySrukf,
    /// Residual weights from a Huber loss with threshold 1.1.
    GspHuberSrukf,
    /// Residual weights from the general robust loss, of shape −1 and scale 1.1.
    GspGrSrukf,
}

impl Preset {
    /// Every preset, in the order of the paper's tables.
    pub const ALL: &[Self] = &[
        Self::Ukf,
        Self::GspUkf,
        Self::GspSrukf,
        Self::GspCauchySrukf,
        Self::GspHuberSrukf,
        Self::GspGrSrukf,
    ];

    /// The name in the paper.
    pub fn name(self) -> &'static str {
        match self {
            Self::Ukf => "UKF",
            Self::GspUkf => "GSP-UKF",
            Self::GspSrukf => "GSP-SRUKF",
            Self::GspCauchySrukf => "GSP-Cauchy-SRUKF",
            Self::GspHuberSrukf => "GSP-Huber-SRUKF",
            Self::GspGrSrukf => "GSP-GR-SRUKF",
        }
    }

    /// The filter's update on a graph, for `RobustFilter::with_rule`.
    pub fn rule(self, basis: &FourierBasis) -> RobustUpdate {
        let on_graph =
            |rule: RobustUpdate| rule.with_frequency_basis(basis).with_gain(Gain::Diagonal);
        let weighted = match self {
            Self::Ukf => return RobustUpdate::unweighted(),
            Self::GspUkf => return on_graph(RobustUpdate::unweighted()),
            Self::GspSrukf => Ok(RobustUpdate::unweighted()),
            Self::GspCauchySrukf => Cauchy::new(SCALE.sqrt()).map(RobustUpdate::residual),
            Self::GspHuberSrukf => Huber::new(SCALE).map(RobustUpdate::residual),
            Self::GspGrSrukf => General::new(-1.0, SCALE).map(RobustUpdate::residual),
        };
        on_graph(weighted.expect("the paper's constants are valid"))
            .with_linearisation_error(LinearisationError::Drop)
    }
}
