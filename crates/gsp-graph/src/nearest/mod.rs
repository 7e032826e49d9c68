//! Graphs that join each point to its nearest neighbours.

mod descent;
mod features;
mod shortlists;
mod sites;
mod spatial;

use crate::error::{require, require_finite, require_row_lengths};
use crate::limits::{check_edge_count, check_vertex_count};
use crate::{Error, Graph};
use sites::Sites;

/// Another site, and the distance to it.
type Near = (usize, f64);

impl Graph {
    /// Joins each `[x, y]` point to its nearest `neighbours`, or to all the others if there are fewer.
    ///
    /// An edge exists if either end chooses the other. Its weight is `exp(−(distance/width)²)`,
    /// where the width is the median distance from a position to its furthest chosen neighbour. A
    /// remote point widens its own edges so that none is below `exp(−4)`. The unit and the order of
    /// the points do not matter.
    ///
    /// # Ties
    ///
    /// With `k` = `neighbours`:
    ///
    /// - Points as near as the last neighbour, to one part in a million, are chosen too, so a
    ///   regular grid gives a regular graph. Beyond `2k + 8` choices the coordinates decide.
    /// - Points that coincide are joined with weight one, and however many they are, they also
    ///   choose the nearest other position.
    /// - More than `2k + 8` points at one position are joined in a ring of `k` each way, to keep the
    ///   graph sparse. Only there does order count: it says which of them takes which place.
    ///
    /// # Errors
    ///
    /// A coordinate that is not finite, no points, no neighbours, or a size beyond the
    /// [limits](crate#sizes).
    ///
    /// ```
    /// let graph = gsp_graph::Graph::from_planar(&[[0.0, 0.0], [1.0, 0.0], [3.0, 0.0]], 1)?;
    /// assert!(graph.weight(0, 1) > graph.weight(1, 2));
    /// assert_eq!(graph.weight(0, 2), None);
    /// # Ok::<(), gsp_graph::Error>(())
    /// ```
    pub fn from_planar(points: &[[f64; 2]], neighbours: usize) -> Result<Self, Error> {
        let neighbours = checked_neighbours(points.len(), neighbours)?;
        spatial::join::<2>(&Sites::new(points, neighbours)?, |distance| distance)
    }

    /// As [`from_planar`](Self::from_planar), for `[latitude, longitude]` in degrees and
    /// great-circle distances.
    ///
    /// Latitudes run from −90 to 90 and longitudes from −360 to 360. The poles and the date line
    /// need no care.
    ///
    /// ```
    /// let stations = [[0.0, 179.5], [0.0, -179.5], [0.0, 177.0]];
    /// assert!(gsp_graph::Graph::from_lat_lon(&stations, 1)?.weight(0, 1).is_some());
    /// # Ok::<(), gsp_graph::Error>(())
    /// ```
    pub fn from_lat_lon(positions: &[[f64; 2]], neighbours: usize) -> Result<Self, Error> {
        let neighbours = checked_neighbours(positions.len(), neighbours)?;
        let points = positions.iter().enumerate().map(spatial::on_unit_sphere);
        let sites = Sites::new(&points.collect::<Result<Vec<_>, _>>()?, neighbours)?;
        spatial::join::<3>(&sites, |chord| 2.0 * (0.5 * chord * sites.unit()).min(1.0).asin())
    }

    /// As [`from_planar`](Self::from_planar), for points with any number of coordinates.
    ///
    /// With a standardised time series as each point, the nearest are the most correlated.
    ///
    /// Up to 2,000 distinct points the search is exact. Above that it is approximate, takes about
    /// `N log N` time, and still gives the same graph every time and in any order. It finds nearly
    /// all true neighbours when the points lie near a surface of few dimensions, as readings of a
    /// smooth field do, and fewer in pure noise, where all points are about equally far apart.
    ///
    /// ```
    /// let series = [[1.0, 2.0, 3.0, 4.0], [4.0, 3.0, 2.0, 1.0], [1.0, 2.0, 4.0, 3.0]];
    /// let graph = gsp_graph::Graph::from_features(&series, 1)?;
    /// assert!(graph.weight(0, 2) > graph.weight(1, 2));
    /// # Ok::<(), gsp_graph::Error>(())
    /// ```
    pub fn from_features(points: &[impl AsRef<[f64]>], neighbours: usize) -> Result<Self, Error> {
        let neighbours = checked_neighbours(points.len(), neighbours)?;
        features::join(&Sites::new(points, neighbours)?)
    }
}

/// The number of neighbours that each point can really have.
fn checked_neighbours(point_count: usize, neighbours: usize) -> Result<usize, Error> {
    check_vertex_count(point_count)?;
    require(neighbours > 0, "neighbours", 0.0, "at least 1")?;
    let neighbours = neighbours.min(point_count - 1);
    check_edge_count(point_count.saturating_mul(neighbours))?;
    Ok(neighbours)
}

/// The number of coordinates, once it is known that every point has as many finite ones.
fn checked_dimension(points: &[&[f64]]) -> Result<usize, Error> {
    let dimension = points[0].len();
    require(dimension > 0, "the number of coordinates", 0.0, "at least 1")?;
    require_row_lengths(points, dimension)?;
    for (index, point) in points.iter().enumerate() {
        point.iter().try_for_each(|&value| require_finite("coordinate", index, value))?;
    }
    Ok(dimension)
}

/// Orders by distance, and then by site so that ties fall the same way every time.
fn nearer(a: &Near, b: &Near) -> std::cmp::Ordering {
    a.1.total_cmp(&b.1).then(a.0.cmp(&b.0))
}
