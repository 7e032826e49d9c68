//! Exact search in two or three dimensions, with an R*-tree.

use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::Sites;
use crate::{Error, Graph};

/// `measure` turns a straight-line distance into the one that counts, and must keep its order.
pub(super) fn join<const D: usize>(
    sites: &Sites,
    measure: impl Fn(f64) -> f64,
) -> Result<Graph, Error> {
    let point = |site| -> [f64; D] { std::array::from_fn(|axis| sites.position(site)[axis]) };
    let numbered = (0..sites.len()).map(|site| GeomWithData::new(point(site), site));
    let tree = RTree::bulk_load(numbered.collect());
    let measure = &measure;
    sites.join(|site| {
        let nearest = tree.nearest_neighbor_iter(point(site));
        let others = nearest.map(|near| near.data).filter(move |&other| other != site);
        others.map(move |other| (other, measure(sites.distance(site, other))))
    })
}

/// The point for a latitude and longitude. All spellings of one place give the same point.
pub(super) fn on_unit_sphere(
    (index, &[latitude, longitude]): (usize, &[f64; 2]),
) -> Result<[f64; 3], Error> {
    for (name, value, limit, rule) in [
        ("latitude", latitude, 90.0, "from -90 to 90"),
        ("longitude", longitude, 360.0, "from -360 to 360"),
    ] {
        if !(-limit..=limit).contains(&value) {
            return Err(Error::InvalidValue { name, index, value, rule });
        }
    }
    if latitude.abs() == 90.0 {
        return Ok([0.0, 0.0, latitude.signum()]);
    }
    let (height, radius) = latitude.to_radians().sin_cos();
    let (sine, cosine) = longitude.rem_euclid(360.0).to_radians().sin_cos();
    Ok([radius * cosine, radius * sine, height])
}
