//! The filters that `reproduce` compares.

use anyhow::Result;
use gsp_bench::{Contender, PaperScenario};
use gsp_filters::{FourierBasis, Gain, Preset, RobustUpdate};

use super::Options;

pub const QUADRATURE: &str = "quadrature";
pub const PARTICLE: &str = "particle";

const ROBUST_PRESETS: [Preset; 3] =
    [Preset::GspCauchySrukf, Preset::GspHuberSrukf, Preset::GspGrSrukf];

/// The filters beyond the paper. To add one to their tables, figures and files, add its line here.
fn beyond_the_paper(scenario: &PaperScenario, options: &Options) -> Result<Vec<Contender>> {
    Ok(vec![
        Contender::from_rule("leave-one-out", RobustUpdate::leave_one_out()),
        Contender::quadrature(QUADRATURE, scenario.clone()),
        Contender::particle(PARTICLE, scenario.clone(), options.particles)?
            .with_run_limit(options.particle_runs)?,
    ])
}

/// Where a filter is shown.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Role {
    /// One of the paper's six, as printed.
    Paper(Preset),
    /// One of the paper's robust filters, with the full gain.
    FullGain(Preset),
    Beyond,
    /// The quadrature filter again, on the particle filter's runs alone.
    BesideParticle,
}

impl Role {
    /// The gain, for the filters that have a choice of one.
    pub fn gain(self) -> &'static str {
        match self {
            Self::Paper(Preset::Ukf) | Self::Beyond | Self::BesideParticle => "",
            Self::Paper(_) => "diagonal",
            Self::FullGain(_) => "full",
        }
    }

    /// A name that tells the two gains apart.
    pub fn label(self, name: &str) -> String {
        if let Self::FullGain(_) = self { format!("{name}, full gain") } else { name.to_owned() }
    }

    pub fn preset(self) -> Option<Preset> {
        match self {
            Self::Paper(preset) | Self::FullGain(preset) => Some(preset),
            Self::Beyond | Self::BesideParticle => None,
        }
    }
}

pub fn all(
    scenario: &PaperScenario,
    basis: &FourierBasis,
    options: &Options,
) -> Result<Vec<(Role, Contender)>> {
    let mut filters = Vec::new();
    let rule = |preset: Preset| options.with_stopping_rule(preset.rule(basis));
    for &preset in Preset::ALL {
        filters.push((Role::Paper(preset), Contender::from_rule(preset.name(), rule(preset)?)));
    }
    for preset in ROBUST_PRESETS {
        filters.push((
            Role::FullGain(preset),
            Contender::from_rule(preset.name(), rule(preset)?.with_gain(Gain::Full)),
        ));
    }
    filters.extend(
        beyond_the_paper(scenario, options)?.into_iter().map(|contender| (Role::Beyond, contender)),
    );
    let beside = Contender::quadrature(QUADRATURE, scenario.clone())
        .with_run_limit(options.particle_runs)?;
    filters.push((Role::BesideParticle, beside));
    Ok(filters)
}
