//! From the entries of a graph file to undirected edges.

use crate::choices::{Repeats, Weights};
use crate::error::{ErrorKind, Result, Setting};
use crate::limits;
use crate::names::Interner;
use crate::notes::Notes;
use crate::options::ReadOptions;

#[derive(Debug, Clone, Copy)]
struct Entry {
    /// The lower index first.
    ends: [u32; 2],
    value: f64,
    line: u64,
}

/// What a graph file lists, before any of it is interpreted.
#[derive(Debug, Default)]
pub(super) struct Entries {
    pub vertices: Interner,
    /// What the heading of the numbers says that they are.
    pub meaning: Option<Weights>,
    entries: Vec<Entry>,
    has_positive_diagonal: bool,
}

impl Entries {
    /// Entries among `count` vertices that are called by their numbers, from 1.
    pub fn numbered(count: u128) -> Result<Self> {
        limits::check("vertices", count, limits::MAX_SENSORS)?;
        let mut entries = Self::default();
        for number in 1..=count {
            entries.vertices.index(&number.to_string());
        }
        Ok(entries)
    }

    pub fn push(
        &mut self,
        from: u32,
        to: u32,
        value: f64,
        line: u64,
        notes: &mut Notes,
    ) -> Result<()> {
        if from == to {
            self.has_positive_diagonal |= value > 0.0;
            notes.tally(
                "Entries that join a vertex to itself were dropped",
                line,
                &self.vertices.names[from as usize],
            );
        } else {
            self.entries.push(Entry { ends: [from.min(to), from.max(to)], value, line });
        }
        limits::check("vertices", self.vertices.names.len(), limits::MAX_SENSORS)?;
        limits::check("edges", self.entries.len(), limits::MAX_EDGES)
    }

    pub fn to_edges(
        &self,
        options: &ReadOptions,
        notes: &mut Notes,
    ) -> Result<Vec<(usize, usize, f64)>> {
        let meaning = options.weights.or(self.meaning);
        self.check_signs(meaning, notes)?;
        let mut sorted = self.entries.clone();
        sorted.sort_by_key(|entry| entry.ends);
        let mut edges = Vec::new();
        for same in sorted.chunk_by(|a, b| a.ends == b.ends) {
            let value = if meaning == Some(Weights::Ignore) {
                1.0
            } else {
                self.merge(same, options)?.abs()
            };
            edges.push((same[0].ends[0] as usize, same[0].ends[1] as usize, value));
        }
        if edges.len() < sorted.len() {
            notes.add(format!(
                "Edges given twice, or in both directions, count once: {} entries make {} edges.",
                sorted.len(),
                edges.len()
            ));
        }
        if meaning == Some(Weights::Distances) {
            let mean: f64 = edges.iter().map(|edge| edge.2 / edges.len() as f64).sum();
            for (_, _, value) in &mut edges {
                *value = if mean > 0.0 { 1.0 / (1.0 + (*value / mean).powi(2)) } else { 1.0 };
            }
            notes.add("The numbers were read as distances: larger is further.");
        } else if edges.iter().any(|edge| edge.2 != edges[0].2) {
            notes.add("The numbers were read as weights: larger is closer.");
        }
        let count = edges.len();
        edges.retain(|edge| edge.2 > 0.0);
        if edges.len() < count {
            notes.add(format!("Edges of weight 0 were dropped: {} in all.", count - edges.len()));
        }
        if edges.is_empty() {
            return Err(ErrorKind::Empty { what: "edges" }.into());
        }
        Ok(edges)
    }

    fn check_signs(&self, meaning: Option<Weights>, notes: &mut Notes) -> Result<()> {
        let Some(negative) = self.entries.iter().find(|entry| entry.value < 0.0) else {
            return Ok(());
        };
        match meaning {
            Some(Weights::Strengths | Weights::Ignore) => {}
            None if self.has_positive_diagonal && self.entries.iter().all(|entry| entry.value <= 0.0) => notes.add(
                "This is a Laplacian or an admittance matrix, so the weights are the sizes of its negative entries.",
            ),
            _ => {
                let error = ErrorKind::NegativeWeight { weight: negative.value }.at(negative.line);
                let effect = "weigh each edge by the size of its number, whatever the sign";
                return Err(error.ask(Setting::Weights).offer(effect, Setting::Weights, Weights::Strengths));
            }
        }
        Ok(())
    }

    /// The one value of entries for the same edge.
    fn merge(&self, same: &[Entry], options: &ReadOptions) -> Result<f64> {
        let mut kept = same[0].value;
        for (entry, count) in same[1..].iter().zip(2..) {
            match options.repeats {
                Some(repeats) => kept = repeats.combine(kept, entry.value, f64::from(count)),
                // In a computed matrix, the entries above and below the diagonal may differ by rounding.
                None if (entry.value - kept).abs() <= 1e-9 * kept.abs() => {}
                None => {
                    let [from, to] =
                        entry.ends.map(|end| self.vertices.names[end as usize].clone());
                    let kind = ErrorKind::ConflictingWeights {
                        from,
                        to,
                        first: kept,
                        second: entry.value,
                    };
                    let error = kind.at(entry.line).ask(Setting::Repeats);
                    let effect = "give such an edge the mean of its weights";
                    return Err(error.offer(effect, Setting::Repeats, Repeats::Mean));
                }
            }
        }
        Ok(kept)
    }
}
