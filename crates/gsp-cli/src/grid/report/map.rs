//! The grid as a picture, with the meters to check, the unknown buses and the switched branches.

use std::collections::BTreeSet;

use gsp_graph::Graph;
use gsp_power::{Network, Place};

use super::{MOST_LISTED, MOST_NAMED};
use crate::grid::findings::Findings;
use crate::report::{layout, markup};

/// With more buses than this, only those that are marked get a dot.
const MOST_DOTS: usize = 3000;
/// With more than these the lines are a blur, and the page is large.
const MOST_LINES: usize = 40_000;
/// With at most so many buses, each is numbered.
const MOST_NUMBERED: usize = 40;
/// A mark must show however small the other dots are.
const SMALLEST_MARK: f64 = 4.0;

/// What a bus's dot says. The later is drawn on top.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Mark {
    Plain,
    Unknown,
    Listed,
    First,
}

impl Mark {
    /// Its class in the style sheet, and its meaning.
    fn key(self) -> (&'static str, &'static str) {
        match self {
            Self::Plain => ("good", "bus"),
            Self::Unknown => ("silent", "left empty at some time"),
            Self::Listed => ("fair", "has a meter in the table below"),
            Self::First => ("poor", "has a meter to check first"),
        }
    }
}

pub fn figure(findings: &Findings) -> String {
    let network = &findings.input.network;
    let branches: Vec<_> = (1..=network.branch_count()).map(|row| ends(network, row)).collect();
    let pairs: BTreeSet<_> = branches.iter().map(|&[a, b]| [a.min(b), a.max(b)]).collect();
    let edges = pairs.iter().map(|&[from, to]| (from, to, 1.0));
    let Ok(graph) = Graph::from_edges(network.bus_count(), edges) else { return String::new() };
    let (points, height) = layout::fit(&graph.layout());

    let mut content = layout::lines("edges", pairs.into_iter().take(MOST_LINES), &points);
    let places = findings.meters.iter().take(MOST_NAMED).map(|record| record.meter().place());
    let suspects = places.clone().filter_map(|place| match place {
        Place::Branch(row, _) => Some(branches[row - 1]),
        Place::Bus(_) => None,
    });
    let switched = findings.unreported.keys().map(|found| branches[found.branch - 1]);
    let mut keys = Vec::new();
    for (class, meaning, ends) in [
        ("suspect", "branch with a meter to check first", suspects.collect::<Vec<_>>()),
        ("switched", "switched unreported", switched.collect()),
    ] {
        keys.extend((!ends.is_empty()).then_some((class, meaning)));
        content += &layout::lines(class, ends.into_iter(), &points);
    }

    let (dots, radius) = (dots(findings), layout::radius(&points));
    let numbers: Vec<u64> = network.bus_numbers().collect();
    content.extend(dots.iter().map(|&(mark, bus)| {
        let ([x, y], class) = (points[bus], mark.key().0);
        let radius = if mark >= Mark::Listed { radius.max(SMALLEST_MARK) } else { radius };
        format!(
            "<circle class=\"{class}\" cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"{radius:.1}\">\
             <title>Bus {}</title></circle>",
            numbers[bus]
        )
    }));
    let others = 0..if numbers.len() <= MOST_NUMBERED { numbers.len() } else { 0 };
    let named = places.map(|place| bus_of(network, place)).chain(others);
    let names = named.map(|bus| (numbers[bus].to_string(), points[bus]));
    content += &layout::labels(names, radius.max(SMALLEST_MARK));

    let marks: BTreeSet<Mark> = dots.iter().map(|&(mark, _)| mark).collect();
    format!(
        "<figure class=\"map\">{}{}<figcaption>A case has no positions, so joined buses are \
         simply drawn close together.</figcaption></figure>",
        markup::svg(layout::WIDTH, height, "The grid, with the meters to check", &content),
        markup::legend(marks.into_iter().rev().map(Mark::key).chain(keys))
    )
}

/// The buses to draw, in the order in which they are drawn.
fn dots(findings: &Findings) -> Vec<(Mark, usize)> {
    let empty = findings.undetermined.iter().zip(&findings.de_energised);
    let mark = |counts| if counts == (&0, &0) { Mark::Plain } else { Mark::Unknown };
    let mut marks: Vec<_> = empty.map(mark).collect();
    for (rank, record) in findings.meters.iter().take(MOST_LISTED).enumerate() {
        let mark = &mut marks[bus_of(&findings.input.network, record.meter().place())];
        *mark = (*mark).max(if rank < MOST_NAMED { Mark::First } else { Mark::Listed });
    }
    let mut dots: Vec<_> = marks.into_iter().zip(0..).collect();
    dots.sort_unstable();
    if dots.len() > MOST_DOTS {
        dots.drain(..dots.len() - MOST_DOTS);
        dots.retain(|&(mark, _)| mark != Mark::Plain);
    }
    dots
}

/// The indices of the buses of a branch, counted from 1.
fn ends(network: &Network, branch: usize) -> [usize; 2] {
    let numbers = network.branch_ends(branch).unwrap_or_default();
    numbers.map(|number| network.bus_index(number).unwrap_or_default())
}

fn bus_of(network: &Network, place: Place) -> usize {
    match place {
        Place::Bus(number) => network.bus_index(number).unwrap_or_default(),
        Place::Branch(row, side) => ends(network, row)[side as usize],
    }
}
