//! A grid's `report.html`: one page with no script, whose every part has a cap.

mod map;

use gsp_io::svg::Text;
use gsp_power::{MeterRecord, Place};

use super::args;
use super::findings::{Extreme, Findings};
use crate::input::name_of;
use crate::report::document;
use crate::words;

const MOST_NAMED: usize = 5;
const MOST_LISTED: usize = 50;

pub fn page(findings: &Findings, arguments: &args::Estimate) -> String {
    let body = format!(
        include_str!("body.html"),
        source = Text(&findings.input.name),
        case = Text(name_of(&arguments.case)),
        extent = findings.extent(),
        headline = headline(findings),
        tiles = tiles(findings),
        warnings = section("Before you use these results", &findings.warnings),
        prose = check_first(findings) + &voltages(findings),
        map = map::figure(findings),
        meters = meters(findings),
        assumptions = assumptions(findings, arguments),
    );
    document(&format!("Grid report: {}", findings.input.name), include_str!("style.css"), &body)
}

fn headline(findings: &Findings) -> String {
    let readings = words::counted(findings.reading_count, "reading");
    match findings.flag_count {
        _ if findings.converged_count() == 0 => "The estimate did not converge".to_owned(),
        0 => format!("No gross error was found in {readings}"),
        1 => format!("1 of {readings} looks wrong"),
        flagged => format!("{} of {readings} look wrong", words::count(flagged)),
    }
}

fn tiles(findings: &Findings) -> String {
    let converged = [findings.converged_count(), findings.input.times.len()].map(words::count);
    let undetermined = findings.undetermined.iter().filter(|&&count| count > 0).count();
    let tiles = [
        (words::percent(findings.flag_count, findings.reading_count), "of readings flagged"),
        (converged.join(" of "), "times converged"),
        (words::count(undetermined), "of the buses undetermined"),
        (words::count(findings.unreported.len()), "switched without a report"),
    ];
    let tile = |(figure, meaning)| format!("<li><b>{}</b>{meaning}</li>", Text::<String>(figure));
    format!("<ul class=\"tiles\">{}</ul>", tiles.map(tile).concat())
}

/// A list of sentences under a heading, or nothing if there are none.
fn section(heading: &str, sentences: &[String]) -> String {
    let item = |sentence: &String| format!("<li>{}</li>", Text(words::shortened(sentence, 1000)));
    match sentences.iter().take(MOST_LISTED).map(item).collect::<String>().as_str() {
        "" => String::new(),
        items => format!("<section><h2>{heading}</h2><ul>{items}</ul></section>"),
    }
}

/// The meter, with the buses of its branch.
fn name(findings: &Findings, record: &MeterRecord) -> String {
    let ends = match record.meter().place() {
        Place::Branch(branch, _) => findings.input.network.branch_ends(branch),
        Place::Bus(_) => None,
    };
    let buses = ends.map(|[from, to]| format!(" ({from}–{to})"));
    format!("{}{}", record.meter(), buses.unwrap_or_default())
}

fn check_first(findings: &Findings) -> String {
    let item = |record: &MeterRecord| {
        format!(
            "<li><b>{}</b> was flagged in {} of {}, by up to {} standard deviations.</li>",
            name(findings, record),
            words::count(record.flag_count()),
            words::counted(record.reading_count(), "reading"),
            words::number(record.worst_score().abs(), 3),
        )
    };
    match findings.meters.iter().take(MOST_NAMED).map(item).collect::<String>().as_str() {
        "" => "<p>No reading was flagged.</p>".to_owned(),
        items => format!("<h2>Check first</h2><ol>{items}</ol>"),
    }
}

fn voltages(findings: &Findings) -> String {
    let described = |Extreme { magnitude, bus, time }| {
        format!("{magnitude:.3} pu at bus {bus} (time {})", Text(words::shortened(time, 40)))
    };
    let range = findings.lowest.map(described).zip(findings.highest.map(described));
    let sentence = |(low, high)| format!("<p>The voltages range from {low} to {high}.</p>");
    range.map(sentence).unwrap_or_default()
}

fn meters(findings: &Findings) -> String {
    if findings.meters.is_empty() {
        return String::new();
    }
    let row = |record: &MeterRecord| {
        format!(
            "<tr><td>{}<td>{}<td>{}<td>{} {}<td>{}",
            name(findings, record),
            words::count(record.reading_count()),
            words::count(record.flag_count()),
            words::number(record.mean_error(), 3),
            record.meter().quantity().unit(),
            words::number(record.worst_score(), 3)
        )
    };
    format!(
        "<section><h2>Flagged meters</h2><p class=\"aside\">Those whose flags are least likely to be \
         chance come first. A meter's bias is the mean of its flagged errors, with their signs. \
         A score is how many standard deviations a reading lies from what all the \
         others say. <code>meters.csv</code> has all {}.</p><table><tr><th>Meter<th>Readings\
         <th>Flagged<th>Bias<th>Worst score{}</table></section>",
        words::count(findings.meters.len()),
        findings.meters.iter().take(MOST_LISTED).map(row).collect::<String>()
    )
}

fn assumptions(findings: &Findings, arguments: &args::Estimate) -> String {
    let mut sentences = vec![
        "The case's impedances and taps are exact. Where they are not, sound readings are flagged \
         and the standard deviations are too small.",
        match arguments.track {
            true => "Loads and set-points move slowly, so each time was helped by those before.",
            false => "Each time was estimated by itself. For a series, --track is more accurate.",
        },
    ];
    if !arguments.no_zero_injections {
        sentences.push("A bus with no load and no generator in the case injects nothing.");
    }
    let sentences = sentences.into_iter().map(str::to_owned).chain(findings.input.notes.clone());
    section("What was assumed", &sentences.collect::<Vec<_>>())
}
