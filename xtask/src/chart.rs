//! Line charts, as SVG.

use gsp_io::svg::{Scale, Text, polyline, text};

const LEAST_WIDTH: f64 = 960.0;
/// Where the legend's text starts, and a generous width for each of its characters.
const LEGEND: f64 = RIGHT + 46.0;
const CHARACTER_WIDTH: f64 = 7.5;
const TITLE_HEIGHT: f64 = 34.0;
const PANEL_HEIGHT: f64 = 320.0;
/// The edges of the plotting area within a panel.
const LEFT: f64 = 76.0;
const RIGHT: f64 = 700.0;
const TOP: f64 = 26.0;
const BOTTOM: f64 = 270.0;
/// Lines with at most this many points show them.
const MARKED_POINTS: usize = 20;

/// Okabe and Ito's colours, which readers with colour blindness can tell apart, and two more.
const COLOURS: [&str; 9] = [
    "#000000", "#e69f00", "#cc79a7", "#009e73", "#56b4e9", "#d55e00", "#0072b2", "#7b3294",
    "#8c8c8c",
];

/// What an axis shows, and on which kind of scale.
#[derive(Debug, Clone, Copy)]
pub struct Axis<'a> {
    label: &'a str,
    is_logarithmic: bool,
}

impl<'a> Axis<'a> {
    pub fn linear(label: &'a str) -> Self {
        Self { label, is_logarithmic: false }
    }

    pub fn log(label: &'a str) -> Self {
        Self { label, is_logarithmic: true }
    }

    fn fit(self, values: impl Iterator<Item = f64>) -> Scale {
        Scale::fitted(values, self.is_logarithmic)
    }
}

/// One line, and its entry in the legend.
pub struct Series {
    name: String,
    colour: &'static str,
    dashed: bool,
    points: Vec<(f64, f64)>,
}

impl Series {
    /// `colour` is an index into the palette. A point that the axes cannot show leaves a gap.
    pub fn new(
        name: impl Into<String>,
        colour: usize,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        let colour = COLOURS[colour % COLOURS.len()];
        Self { name: name.into(), colour, dashed: false, points: points.into_iter().collect() }
    }

    pub fn dashed(self, dashed: bool) -> Self {
        Self { dashed, ..self }
    }

    fn stroke(&self) -> String {
        let dashes = if self.dashed { r#" stroke-dasharray="5 3""# } else { "" };
        format!(
            r#"fill="none" stroke="{}" stroke-width="1.5" stroke-linejoin="round"{dashes}"#,
            self.colour
        )
    }

    fn draw(&self, x_scale: &Scale, y_scale: &Scale) -> String {
        let place = |&(x, y)| x_scale.fraction(x).map(across).zip(y_scale.fraction(y).map(up));
        let path = polyline(self.points.iter().map(place));
        let marked = if self.points.len() <= MARKED_POINTS { &self.points[..] } else { &[] };
        let mark = |(x, y)| format!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="2.5"/>"#);
        let marks: String = marked.iter().filter_map(place).map(mark).collect();
        let (name, stroke) = (Text(&self.name), self.stroke());
        format!(
            r#"<g fill="{}"><title>{name}</title><path d="{path}" {stroke}/>{marks}</g>"#,
            self.colour
        )
    }

    fn legend_entry(&self, index: usize, count: usize) -> String {
        let y =
            TOP + 8.0 + index as f64 * f64::min(22.0, (PANEL_HEIGHT - TOP) / count as f64).floor();
        let sample = format!(r#"<path d="M{} {y}h26" {}/>"#, RIGHT + 14.0, self.stroke());
        sample + &text(LEGEND, y + 4.0, "", &self.name)
    }
}

/// Panels one above another, each with its own vertical range and legend.
pub struct Chart<'a> {
    title: &'a str,
    x: Axis<'a>,
    y: Axis<'a>,
    panels: Vec<(&'a str, Vec<Series>)>,
}

impl<'a> Chart<'a> {
    pub fn new(title: &'a str, x: Axis<'a>, y: Axis<'a>) -> Self {
        Self { title, x, y, panels: Vec::new() }
    }

    pub fn panel(mut self, heading: &'a str, series: impl IntoIterator<Item = Series>) -> Self {
        self.panels.push((heading, series.into_iter().collect()));
        self
    }

    /// A whole SVG file, which may also stand inside a page.
    pub fn to_svg(&self) -> String {
        let all_series = self.panels.iter().flat_map(|(_, series)| series);
        let longest =
            all_series.clone().map(|series| series.name.chars().count()).max().unwrap_or(0);
        let width = LEAST_WIDTH.max(LEGEND + CHARACTER_WIDTH * longest as f64);
        let x_scale = self.x.fit(all_series.flat_map(|series| &series.points).map(|point| point.0));
        let height = TITLE_HEIGHT + PANEL_HEIGHT * self.panels.len() as f64;
        let mut lines = vec![
            format!(
                r##"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" role="img" font-family="sans-serif" font-size="13" fill="#222">"##
            ),
            format!(
                r##"<title>{}</title><rect width="100%" height="100%" fill="#fff"/>"##,
                Text(self.title)
            ),
            text(LEFT, 24.0, r#" font-size="16" font-weight="bold""#, self.title),
        ];
        for (index, (heading, series)) in self.panels.iter().enumerate() {
            let y_scale =
                self.y.fit(series.iter().flat_map(|series| &series.points).map(|point| point.1));
            lines.push(format!(
                r#"<g transform="translate(0 {})">"#,
                TITLE_HEIGHT + PANEL_HEIGHT * index as f64
            ));
            lines.push(text(LEFT, TOP - 8.0, "", heading));
            lines.extend(self.axes(&x_scale, &y_scale));
            lines.extend(series.iter().map(|series| series.draw(&x_scale, &y_scale)));
            lines.extend(
                series
                    .iter()
                    .enumerate()
                    .map(|(index, each)| each.legend_entry(index, series.len())),
            );
            lines.push("</g>".into());
        }
        lines.join("\n") + "\n</svg>\n"
    }

    fn axes(&self, x_scale: &Scale, y_scale: &Scale) -> Vec<String> {
        const CENTRED: &str = r#" text-anchor="middle""#;
        let rule =
            |path: String, colour| format!(r#"<path d="{path}" fill="none" stroke="{colour}"/>"#);
        let mut lines = Vec::new();
        for (fraction, label) in ticks(x_scale) {
            let x = across(fraction);
            lines.push(
                rule(format!("M{x:.1} {TOP}V{BOTTOM}"), "#e4e4e4")
                    + &text(x, BOTTOM + 17.0, CENTRED, &label),
            );
        }
        for (fraction, label) in ticks(y_scale) {
            let y = up(fraction);
            let label = text(LEFT - 6.0, y + 4.0, r#" text-anchor="end""#, &label);
            lines.push(rule(format!("M{LEFT} {y:.1}H{RIGHT}"), "#e4e4e4") + &label);
        }
        lines.push(rule(format!("M{LEFT} {TOP}H{RIGHT}V{BOTTOM}H{LEFT}Z"), "#888"));
        lines.push(text(across(0.5), BOTTOM + 36.0, CENTRED, self.x.label));
        lines.push(text(
            -up(0.5),
            18.0,
            &format!(r#"{CENTRED} transform="rotate(-90)""#),
            self.y.label,
        ));
        lines
    }
}

fn across(fraction: f64) -> f64 {
    LEFT + fraction * (RIGHT - LEFT)
}

fn up(fraction: f64) -> f64 {
    BOTTOM + fraction * (TOP - BOTTOM)
}

/// Round values, each as its fraction of the axis and its label.
fn ticks(scale: &Scale) -> impl Iterator<Item = (f64, String)> {
    scale.ticks(8).into_iter().map(|(value, fraction)| {
        let is_short = value == 0.0 || (1e-4..1e7).contains(&value.abs());
        (fraction, if is_short { value.to_string() } else { format!("{value:e}") })
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_log_log_chart_has_gaps_and_escaped_names() {
        let cubic = Series::new("N³ <b>", 0, [10.0, 100.0, 1000.0].map(|n| (n, n * n * n / 1e3)));
        let broken = Series::new(
            "broken",
            1,
            [(10.0, 5.0), (100.0, f64::NAN), (300.0, 0.0), (1000.0, 50.0)],
        );
        let chart = Chart::new("Time & size", Axis::log("N"), Axis::log("µs"))
            .panel("", [cubic, broken.dashed(true)]);
        insta::assert_snapshot!(chart.to_svg());
    }
}
