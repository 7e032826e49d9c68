//! The update rules.

use gsp_filters::ukf::update::{UpdateProblem, UpdateRule};
use gsp_filters::{Error, ErrorKind, Gain, Preset, RobustUpdate};
use pyo3::prelude::*;

use crate::errors::{OrRaise, unknown};
use crate::graph::Basis;
use crate::loss::Loss;
use crate::work::Watch;

#[pyclass(frozen, module = "gsp_filters._native")]
pub struct Rule(pub Box<RobustUpdate>);

#[pymethods]
impl Rule {
    #[staticmethod]
    fn leave_one_out(loss: Option<&Loss>, patience: Option<usize>) -> Self {
        let mut rule = RobustUpdate::leave_one_out();
        if let Some(loss) = loss {
            rule = rule.with_loss(loss.0.clone());
        }
        if let Some(steps) = patience {
            rule = rule.with_patience(steps);
        }
        Self(Box::new(rule))
    }

    #[staticmethod]
    fn preset(
        name: &str,
        basis: &Basis,
        gain: Option<&str>,
        loss: Option<&Loss>,
    ) -> PyResult<Self> {
        let preset = Preset::ALL.iter().find(|preset| preset.name().eq_ignore_ascii_case(name));
        let preset = preset.ok_or_else(|| {
            let names = Vec::from_iter(Preset::ALL.iter().map(|preset| preset.name()));
            anyhow::anyhow!("there is no preset {name:?}; choose from {}", names.join(", "))
        });
        let mut rule = preset.or_raise()?.rule(&basis.0);
        if let Some(loss) = loss {
            rule = rule.with_loss(loss.0.clone());
        }
        Ok(Self(Box::new(match gain {
            None => rule,
            Some("full") => rule.with_gain(Gain::Full),
            Some("diagonal") => rule.with_gain(Gain::Diagonal),
            Some(word) => return Err(unknown("gain", word)),
        })))
    }
}

/// A rule that fails once its watch is stopped, so that the filter keeps what it had.
#[derive(Clone)]
pub struct Watched {
    pub rule: RobustUpdate,
    pub watch: Watch,
}

impl UpdateRule for Watched {
    fn weigh(&mut self, problem: &mut UpdateProblem) -> Result<(), Error> {
        if self.watch.is_stopped() {
            // Any error will do: the user is shown the one that stopped the watch.
            return Err(ErrorKind::NotRecording.into());
        }
        self.rule.weigh(problem)
    }

    fn check_sizes(&self, state_size: usize, measurement_size: usize) -> Result<(), Error> {
        self.rule.check_sizes(state_size, measurement_size)
    }

    fn keeps_linearisation_error(&self) -> bool {
        self.rule.keeps_linearisation_error()
    }
}
