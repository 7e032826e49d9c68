//! What was found and what was assumed, in plain words.

use std::cmp::Reverse;

use gsp_io::svg::Text;
use gsp_sensors::{Event, FaultKind};

use super::markup;
use super::sensors;
use crate::findings::{Findings, Grade, count_kinds};
use crate::words;

const MOST_NAMED: usize = 4;
const MOST_EVENTS: usize = 20;
const MOST_NOTES: usize = 100;

pub fn headline(findings: &Findings) -> String {
    let readings = words::counted(findings.totals.readings, "reading");
    match findings.totals.flagged {
        0 => format!("No fault was found in {readings}"),
        1 => format!("1 of {readings} looks wrong"),
        flagged => format!("{} of {readings} look wrong", words::count(flagged)),
    }
}

pub fn tiles(findings: &Findings) -> String {
    let totals = &findings.totals;
    let poor = findings.ranking.iter().filter(|health| health.grade() == Grade::Poor).count();
    let noun = |count, noun| format!("{noun}{}", if count == 1 { "" } else { "s" });
    let events = findings.events.len();
    let deed = if findings.choices.flags_only { "flagged" } else { "replaced" };
    let tiles = [
        (words::percent(totals.flagged, totals.readings), format!("of readings {deed}")),
        (words::count(poor), noun(poor, "sensor") + " in poor health"),
        (words::count(totals.filled), noun(totals.filled, "missing reading") + " filled"),
        (words::count(events), noun(events, "real event") + " kept"),
    ];
    let tile = |(figure, meaning)| format!("<li><b>{}</b>{meaning}</li>", Text::<String>(figure));
    format!("<ul class=\"tiles\">{}</ul>", tiles.map(tile).concat())
}

pub fn prose(findings: &Findings) -> String {
    let mut text = String::new();
    for (rank, health) in findings.flagged_sensors().take(MOST_NAMED).enumerate() {
        let name = markup::name(findings, health.sensor).to_string();
        text.extend(health.worst_episode().map(|episode| {
            let deed = sensors::describe(findings, health, episode);
            format!("<li>{} {deed}.</li>", super::linked(rank, health, name))
        }));
    }
    text = match text.as_str() {
        "" if !findings.suspects.is_empty() => {
            "<p>No reading is clearly faulty, but some are suspect.</p>".to_owned()
        }
        "" => "<p>Every reading agrees with its neighbours and with its own past.</p>".to_owned(),
        _ => format!("<h2>Check first</h2><ol>{text}</ol><p>{}</p>", kinds(findings)),
    };
    if findings.totals.unfilled > 0 {
        let cells = words::counted(findings.totals.unfilled, "cell");
        text += &format!("<p>Left empty: {cells}, {}.</p>", findings.why_unfilled());
    }
    text.extend(
        findings.warning().map(|warning| format!("<p><b>Warning:</b> {}</p>", Text(warning))),
    );
    if findings.choices.flags_only {
        return text + "<p class=\"aside\">Nothing was changed in <code>cleaned.csv</code>.</p>";
    }
    text + "<p class=\"aside\">In <code>cleaned.csv</code>, estimates stand in for flagged and \
            missing readings. All others are unchanged.</p>"
}

fn kinds(findings: &Findings) -> String {
    let part = |(kind, count): (FaultKind, usize)| {
        let cause = match kind {
            FaultKind::Spike => "in spikes".to_owned(),
            FaultKind::Offset => "in lasting offsets".to_owned(),
            FaultKind::Drift => "in slow drifts".to_owned(),
            FaultKind::Stuck => "from stuck sensors".to_owned(),
            FaultKind::Code => "as error codes".to_owned(),
            FaultKind::Limit => "outside their limits".to_owned(),
            FaultKind::Marked => "in periods marked as faulty".to_owned(),
            other => format!("as {other}"),
        };
        format!("{} {cause}", words::count(count))
    };
    let counts = count_kinds(findings.ranking.iter().flat_map(|health| &health.episodes));
    let parts = words::list(counts.into_iter().map(part), usize::MAX);
    format!("Flagged readings by cause: {parts}.")
}

pub fn events(findings: &Findings) -> String {
    if findings.events.is_empty() {
        return String::new();
    }
    let mut events: Vec<_> = findings.events.iter().collect();
    events.sort_by_key(|event| Reverse(event.sensors.len() * event.steps.len()));
    events.truncate(MOST_EVENTS);
    events.sort_by_key(|event| event.steps.start);
    let item = |event: &&Event| {
        let names = words::list(event.sensors.iter().map(|&sensor| findings.name(sensor)), 8);
        format!("<li>{}, {}.</li>", Text(names), markup::period(findings, &event.steps))
    };
    let selection = match findings.events.len() {
        ..=MOST_EVENTS => String::new(),
        count => format!(" These are the largest {MOST_EVENTS} of {}.", words::count(count)),
    };
    format!(
        "<section><h2>Real events</h2><p class=\"aside\">Here neighbours moved together, so their \
         unusual readings were kept.{selection}</p><ul>{}</ul></section>",
        events.iter().map(item).collect::<String>()
    )
}

pub fn assumptions(findings: &Findings) -> String {
    let notes = findings.input.notes.iter().chain(&findings.model_notes).take(MOST_NOTES);
    let item = |note: &String| format!("<li>{}</li>", Text(words::shortened(note, 1000)));
    format!(
        "<section><h2>What was assumed</h2><ul>{}<li>The sensitivity was {}. A higher \
         <code>--sensitivity</code> flags more readings, and a lower one fewer.</li></ul></section>",
        notes.map(item).collect::<String>(),
        findings.choices.sensitivity
    )
}
