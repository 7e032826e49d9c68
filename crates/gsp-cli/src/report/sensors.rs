//! The worst sensors, each with its charts, and then the rest as a table.

use std::ops::Range;

use gsp_sensors::FaultKind;

use super::{MOST_CHARTS, chart, markup};
use crate::findings::{Episode, Findings, Health};
use crate::words;

/// The charts after these are folded away.
const OPEN_CHARTS: usize = 8;
const MOST_TABLE_ROWS: usize = 2000;
const FULL_WIDTH: f64 = 1040.0;
const CLOSE_UP_WIDTH: f64 = 330.0;
/// A record longer than this gets a close-up of its worst fault.
const READABLE_STEPS: usize = 200;

pub fn worst(findings: &Findings) -> String {
    let charted = findings.flagged_sensors().take(MOST_CHARTS).enumerate();
    let cards: Vec<_> = charted.map(|(rank, health)| card(findings, rank, health)).collect();
    if cards.is_empty() {
        return String::new();
    }
    let (open, folded) = cards.split_at(cards.len().min(OPEN_CHARTS));
    let more = match folded.len() {
        0 => String::new(),
        count => format!("<details><summary>{count} more</summary>{}</details>", folded.concat()),
    };
    let legend = markup::legend([
        ("reading", "reading"),
        ("estimate", "estimate"),
        ("band", "95 % interval"),
        ("flag", "flagged reading (an arrowhead is off the scale)"),
    ]);
    format!("<section><h2>The worst sensors</h2>{legend}{}{more}</section>", open.concat())
}

fn card(findings: &Findings, rank: usize, health: &Health) -> String {
    let all = 0..findings.step_count();
    let worst = health.worst_episode();
    let charts = match worst.filter(|_| all.len() > READABLE_STEPS) {
        Some(episode) => format!(
            "<div class=\"pair\">{}{}</div>",
            chart::draw(findings, health, all.clone(), FULL_WIDTH - CLOSE_UP_WIDTH),
            chart::draw(findings, health, surroundings(&episode.steps, all.end), CLOSE_UP_WIDTH)
        ),
        None => chart::draw(findings, health, all.clone(), FULL_WIDTH),
    };
    let lead = if all.len() > READABLE_STEPS { "Enlarged" } else { "At its worst" };
    let worst =
        worst.map(|episode| format!(" {lead}: it {}.", describe(findings, health, episode)));
    format!(
        "<article id=\"sensor-{rank}\"><h3><i class=\"key {}\"></i>{}</h3><p>{} of {} flagged \
         ({}).{}</p>{charts}</article>",
        health.grade().word(),
        markup::name(findings, health.sensor),
        words::count(health.flagged),
        words::counted(health.readings, "reading"),
        words::percent(health.flagged, health.readings),
        worst.unwrap_or_default()
    )
}

fn surroundings(steps: &Range<usize>, step_count: usize) -> Range<usize> {
    let margin = (steps.len() / 2).max(16);
    steps.start.saturating_sub(margin)..step_count.min(steps.end + margin)
}

/// What the sensor did, as a clause: `read about 7.1 too high from … to …`.
pub fn describe(findings: &Findings, health: &Health, episode: &Episode) -> String {
    let first = findings.input.readings.values()[findings.cell(episode.steps.start, health.sensor)];
    let (reading, size) = (words::number(first, 8), words::number(episode.error.abs(), 2));
    let side = if episode.error > 0.0 { "high" } else { "low" };
    let deed = match episode.kind {
        FaultKind::Stuck => format!("was stuck at {reading}"),
        FaultKind::Code => format!("gave the code {reading}"),
        FaultKind::Drift => format!("drifted, on average {size} too {side},"),
        _ => format!("read about {size} too {side}"),
    };
    format!("{deed} {}", markup::period(findings, &episode.steps))
}

pub fn table(findings: &Findings) -> String {
    let row = |(rank, health): (usize, &Health)| {
        format!(
            "<tr><td>{}<td><i class=\"key {grade}\"></i>{grade}<td>{}<td>{}<td>{}<td>{}",
            super::linked(rank, health, markup::name(findings, health.sensor).to_string()),
            words::count(health.readings),
            words::count(health.flagged),
            words::count(health.missing),
            health.main_fault().map(|kind| kind.to_string()).unwrap_or_default(),
            grade = health.grade().word(),
        )
    };
    let rows: String = findings.ranking.iter().enumerate().take(MOST_TABLE_ROWS).map(row).collect();
    let title = match findings.sensor_count() {
        count @ ..=MOST_TABLE_ROWS => format!("A table of {}", words::counted(count, "sensor")),
        _ => format!("The worst {}; health.csv has them all", words::count(MOST_TABLE_ROWS)),
    };
    format!(
        "<section><h2>Every sensor</h2><details><summary>{title}</summary><table><thead><tr>\
         <th>Sensor<th>Health<th>Readings<th>Flagged<th>Missing<th>Main fault<tbody>{rows}</table>\
         </details></section>"
    )
}
