//! Search in many dimensions, where a spatial tree is no better than trying every pair.

use super::shortlists::Shortlists;
use super::{Sites, descent};
use crate::{Error, Graph};

/// Up to this many sites, trying every pair is about as quick as the approximate search.
const EXACT_LIMIT: usize = 2_000;

pub(super) fn join(sites: &Sites) -> Result<Graph, Error> {
    let mut shortlists = Shortlists::new(sites);
    // A round of descent looks at up to `capacity²` sites from each site.
    if sites.len() <= EXACT_LIMIT.max(shortlists.capacity().saturating_pow(2)) {
        shortlists.compare_all(sites, &(0..sites.len()).collect::<Vec<_>>());
    } else {
        descent::search(sites, &mut shortlists);
    }
    sites.join(|site| shortlists.of(site).iter().copied())
}
