//! The readings that were doubted and kept.

use std::cmp::Reverse;

use gsp_sensors::Flag;

use super::markup;
use crate::findings::Findings;
use crate::words;

const MOST_ROWS: usize = 20;

pub fn section(findings: &Findings) -> String {
    if findings.suspects.is_empty() {
        return String::new();
    }
    let mut suspects: Vec<&Flag> = findings.suspects.iter().collect();
    suspects.sort_by_key(|suspect| (suspect.sensor, suspect.step));
    let mut stretches: Vec<_> =
        suspects.chunk_by(|a, b| (a.sensor, a.step + 1) == (b.sensor, b.step)).collect();
    let weight = |stretch: &[&Flag]| stretch.iter().map(|suspect| suspect.score).sum::<f64>();
    stretches.sort_by_cached_key(|stretch| Reverse((1e3 * weight(stretch)) as u64));
    let row = |stretch: &&[&Flag]| {
        let furthest =
            stretch.iter().fold(stretch[0], |a, b| if b.score > a.score { b } else { a });
        format!(
            "<tr><td>{}<td>{}<td>{}<td>{}<td>{:.0} %",
            markup::name(findings, furthest.sensor),
            markup::period(findings, &(stretch[0].step..stretch[0].step + stretch.len())),
            words::number(furthest.reading, 4),
            words::number(furthest.estimate, 4),
            100.0 * furthest.chance
        )
    };
    format!(
        "<section><h2>Suspect, and kept</h2><p class=\"aside\">These may be faults or may be real, so \
         they were left as they are. <code>suspects.csv</code> lists all {}; here are the most striking \
         stretches.</p><table><thead><tr><th>Sensor<th>When<th>Furthest reading<th>Expected\
         <th>Chance of a fault<tbody>{}</table></section>",
        words::count(suspects.len()),
        stretches.iter().take(MOST_ROWS).map(row).collect::<String>()
    )
}
