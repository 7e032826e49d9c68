//! Which sensors are neighbours, from a graph file.

mod adjacency;
mod edge_list;
mod entries;
mod matrix_market;
mod numbering;
mod rows;
mod tabular;

use std::path::Path;

use crate::error::Result;
use crate::names;
use crate::options::ReadOptions;
use crate::text::{decode, headings};

/// An undirected graph with named vertices, matched to the sensors of a table.
///
/// ```
/// use gsp_io::{Network, ReadOptions};
///
/// let file = b"from,to,weight\nb,a,2\na,b,2\nb,c,0.5\n";
/// let network = Network::from_bytes(file, "links.csv", &["a", "b"], &ReadOptions::new())?;
/// assert_eq!(network.names(), ["a", "b", "c"]);
/// assert_eq!(network.edges(), [(0, 1, 2.0), (1, 2, 0.5)]);
/// # Ok::<(), gsp_io::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Network {
    names: Vec<String>,
    edges: Vec<(usize, usize, f64)>,
    notes: Vec<String>,
}

impl Network {
    /// Reads an edge list, an adjacency table or a Matrix Market file, and matches it to `sensors`,
    /// of which there may be none.
    ///
    /// # Errors
    /// If the file cannot be read, is malformed or ambiguous, or names none of the sensors.
    pub fn read(
        path: impl AsRef<Path>,
        sensors: &[impl AsRef<str>],
        options: &ReadOptions,
    ) -> Result<Self> {
        decode::with_file(path.as_ref(), |bytes, name| {
            Self::from_bytes(bytes, name, sensors, options)
        })
    }

    /// Reads the content of a file. Errors call it `name`.
    ///
    /// # Errors
    /// As [`read`](Self::read).
    pub fn from_bytes(
        bytes: &[u8],
        name: &str,
        sensors: &[impl AsRef<str>],
        options: &ReadOptions,
    ) -> Result<Self> {
        let sensors = headings::owned(sensors);
        decode::with_text(bytes, name, options, |text, options, notes| {
            let entries = if matrix_market::has_banner(text) {
                matrix_market::read(text, options, notes)?
            } else {
                tabular::read(text, &sensors, options, notes)?
            };
            names::note_lookalikes(&entries.vertices.names, notes);
            let mut edges = entries.to_edges(options, notes)?;
            let matches =
                numbering::match_vertices(&entries.vertices.names, &sensors, options, notes)?;
            let (names, places) = names::merge(&entries.vertices.names, &matches, &sensors)?;
            let mut is_linked = vec![false; names.len()];
            for (from, to, _) in &mut edges {
                (*from, *to) = (places[*from].min(places[*to]), places[*from].max(places[*to]));
                (is_linked[*from], is_linked[*to]) = (true, true);
            }
            edges.sort_unstable_by_key(|&(from, to, _)| (from, to));
            let alone: Vec<_> = sensors
                .iter()
                .zip(is_linked)
                .filter(|(_, linked)| !linked)
                .map(|(name, _)| name)
                .collect();
            notes.add_names("Sensors without an edge", &alone);
            if !sensors.is_empty() {
                notes.add_names("Vertices without readings", &names[sensors.len()..]);
            }
            Ok(Self { names, edges, notes: notes.to_sentences() })
        })
    }

    /// The sensors in the order given, and then the vertices that have no readings.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// Each edge once, in order: two indices into [`names`](Self::names), the lower first, and a
    /// positive, finite weight that is larger for closer neighbours.
    pub fn edges(&self) -> &[(usize, usize, f64)] {
        &self.edges
    }

    /// What was assumed or skipped, as sentences.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }
}
