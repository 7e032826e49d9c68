//! `report.html`: one page with no script and no link to anything outside it.
//!
//! Every part has a cap, so the page stays small however large the table is.

mod chart;
pub mod layout;
mod map;
pub mod markup;
mod overview;
mod sensors;
mod summary;
mod suspects;

use crate::findings::{Findings, Health};
use markup::Text;

/// The sensors that get a chart.
const MOST_CHARTS: usize = 30;

pub fn page(findings: &Findings) -> String {
    format!(
        include_str!("page.html"),
        style = include_str!("style.css"),
        source = Text(&findings.input.name),
        extent = findings.extent(),
        period = markup::period(findings, &(0..findings.step_count())),
        headline = summary::headline(findings),
        tiles = summary::tiles(findings),
        prose = summary::prose(findings),
        map = map::figure(findings),
        worst = sensors::worst(findings),
        overview = overview::section(findings),
        suspects = suspects::section(findings),
        events = summary::events(findings),
        table = sensors::table(findings),
        assumptions = summary::assumptions(findings),
        version = env!("CARGO_PKG_VERSION"),
    )
}

/// `content` as a link to the chart of the sensor at `rank`, if it has one.
fn linked(rank: usize, health: &Health, content: String) -> String {
    if rank < MOST_CHARTS && health.flagged > 0 {
        format!("<a href=\"#sensor-{rank}\">{content}</a>")
    } else {
        content
    }
}
