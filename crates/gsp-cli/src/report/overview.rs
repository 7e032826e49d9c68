//! Sensors by time: where the faults, gaps and real events are.

use std::ops::Range;

use gsp_io::svg::Text;

use super::markup::{self, TimeAxis};
use crate::findings::Findings;
use crate::words;

const WIDTH: f64 = 1080.0;
const LONGEST_NAME: usize = 22;
const ROW_HEIGHT: f64 = 12.0;
const MOST_COLUMNS: usize = 480;
const MOST_ROWS: usize = 80;
/// With more sensors than rows, this many of the worst keep a row of their own.
const SINGLE_ROWS: usize = super::MOST_CHARTS;
const GROUP_ROWS: usize = 20;

/// Later layers are drawn over earlier ones.
const LAYERS: [(&str, &str); 3] =
    [("gap", "missing"), ("event", "real event, kept"), ("fault", "flagged")];
const GAP: usize = 0;
const EVENT: usize = 1;
const FAULT: usize = 2;
/// A block has the first opacity whose least share of cells it reaches. One cell is enough to show.
const SHADES: [(f64, &str); 4] = [(0.5, "1"), (0.15, ".75"), (0.04, ".5"), (0.0, ".3")];

pub fn section(findings: &Findings) -> String {
    let rows = rows(findings.sensor_count());
    let longest = rows.iter().map(|ranks| row_name(findings, ranks).chars().count()).max();
    let left = (12 + 7 * longest.unwrap_or(0)) as f64;
    let axis = TimeAxis::new(0..findings.step_count(), left, WIDTH - left, MOST_COLUMNS);
    let counts = count(findings, &rows, &axis);
    let height = rows.len() as f64 * ROW_HEIGHT;
    let mut content: String =
        rows.iter().enumerate().map(|(row, ranks)| row_frame(findings, row, ranks, left)).collect();
    content += &format!(
        "<g shape-rendering=\"crispEdges\" transform=\"translate({left} 0) scale({:.5} 1)\">",
        axis.bin_width()
    );
    content.extend((0..LAYERS.len()).map(|layer| blocks(layer, &counts, &rows, &axis)));
    content += "</g>";
    content += &axis.labels(findings, height + 2.0);
    let is_pooled = rows.len() < findings.sensor_count() || axis.bin_count < findings.step_count();
    let pooling = if is_pooled {
        " A block covers several readings: the stronger its colour, the more of them."
    } else {
        ""
    };
    format!(
        "<section><h2>Faults and gaps over time</h2><p class=\"aside\">The worst sensors are at \
         the top.{pooling}</p><figure class=\"wide\">{}{}</figure></section>",
        markup::legend(LAYERS.into_iter().rev()),
        markup::svg(WIDTH, height + 22.0, "Faults and gaps of each sensor over time", &content)
    )
}

/// The ranks of the sensors in each row.
fn rows(sensor_count: usize) -> Vec<Range<usize>> {
    let singles = if sensor_count <= MOST_ROWS { sensor_count } else { SINGLE_ROWS };
    let size = (sensor_count - singles).div_ceil(GROUP_ROWS).max(1);
    let groups =
        (singles..sensor_count).step_by(size).map(|first| first..sensor_count.min(first + size));
    (0..singles).map(|rank| rank..rank + 1).chain(groups).collect()
}

/// For each row and column, the cells of each layer.
fn count(findings: &Findings, rows: &[Range<usize>], axis: &TimeAxis) -> Vec<Vec<[usize; 3]>> {
    let mut row_of = vec![0; findings.sensor_count()];
    for (row, ranks) in rows.iter().enumerate() {
        findings.ranking[ranks.clone()].iter().for_each(|health| row_of[health.sensor] = row);
    }
    let mut counts = vec![vec![[0; 3]; axis.bin_count]; rows.len()];
    let mut add = |layer: usize, step, sensor: usize| {
        counts[row_of[sensor]][axis.bin_of(step)][layer] += 1;
    };
    for (step, readings) in findings.input.readings.rows().enumerate() {
        let missing = (0..readings.len()).filter(|&sensor| readings[sensor].is_nan());
        missing.for_each(|sensor| add(GAP, step, sensor));
    }
    for event in &findings.events {
        for step in event.steps.clone() {
            event.sensors.iter().for_each(|&sensor| add(EVENT, step, sensor));
        }
    }
    findings.flags.iter().for_each(|flag| add(FAULT, flag.step, flag.sensor));
    counts
}

fn row_name(findings: &Findings, ranks: &Range<usize>) -> String {
    match ranks.len() {
        1 => words::shortened(findings.name(findings.ranking[ranks.start].sensor), LONGEST_NAME),
        count => format!("next {}", words::count(count)),
    }
}

fn row_frame(findings: &Findings, row: usize, ranks: &Range<usize>, left: f64) -> String {
    let top = row as f64 * ROW_HEIGHT;
    let (x, y, name) = (left - 8.0, top + ROW_HEIGHT - 2.5, Text(row_name(findings, ranks)));
    let label = format!("<text class=\"end small\" x=\"{x}\" y=\"{y}\">{name}</text>");
    let label = super::linked(ranks.start, &findings.ranking[ranks.start], label);
    let (width, height) = (WIDTH - left, ROW_HEIGHT - 2.0);
    format!("{label}<path class=\"lane\" d=\"M{left} {}h{width}v{height}H{left}\"/>", top + 1.0)
}

/// One path for each shade, with a rectangle for each run of blocks.
fn blocks(
    layer: usize,
    counts: &[Vec<[usize; 3]>],
    rows: &[Range<usize>],
    axis: &TimeAxis,
) -> String {
    let mut paths = SHADES.map(|_| String::new());
    for (row, (counts, ranks)) in counts.iter().zip(rows).enumerate() {
        let shade = |(count, steps): (&[usize; 3], Range<usize>)| {
            let share = count[layer] as f64 / (steps.len() * ranks.len()) as f64;
            // A lone fault in a sensor's own row must stand out however long the record is.
            let share = if layer == FAULT && ranks.len() == 1 { share.sqrt() } else { share };
            SHADES.iter().position(|&(least, _)| share > 0.0 && share >= least)
        };
        let shades: Vec<_> = counts.iter().zip(axis.bins()).map(shade).collect();
        let (top, height, mut column) = (row as f64 * ROW_HEIGHT + 1.0, ROW_HEIGHT - 2.0, 0);
        for run in shades.chunk_by(|a, b| a == b) {
            if let Some(shade) = run[0] {
                paths[shade] += &format!("M{column} {top}h{}v{height}H{column}", run.len());
            }
            column += run.len();
        }
    }
    let (class, _) = LAYERS[layer];
    let element = |(path, (_, opacity))| {
        format!("<path class=\"{class}\" opacity=\"{opacity}\" d=\"{path}\"/>")
    };
    paths.iter().zip(SHADES).filter(|(path, _)| !path.is_empty()).map(element).collect()
}
