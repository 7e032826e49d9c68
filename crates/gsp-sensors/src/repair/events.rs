//! Real events: groups of neighbours that left the rest of the network together, and were believed.

use std::collections::{BTreeMap, BTreeSet};

use gsp_filters::Graph;

use crate::Event;
use crate::patch::Departure;

const SMALLEST_GROUP: usize = 3;

/// The connected groups of departures, in space and time, that have enough sensors at once. Also
/// returns their cells, as step and sensor.
pub(super) fn find(
    mut departures: BTreeSet<Departure>,
    graph: &Graph,
) -> (Vec<Event>, BTreeSet<(usize, usize)>) {
    let (mut events, mut cells) = (Vec::new(), BTreeSet::new());
    while let Some(first) = departures.pop_first() {
        let mut group = vec![first];
        let mut next = 0;
        while let Some(&member) = group.get(next) {
            let beside =
                graph.neighbours(member.sensor).map(|(sensor, _)| Departure { sensor, ..member });
            let around = [member.step.wrapping_sub(1), member.step + 1]
                .map(|step| Departure { step, ..member });
            group.extend(beside.chain(around).filter_map(|other| departures.take(&other)));
            next += 1;
        }
        let mut sizes = BTreeMap::<usize, usize>::new();
        group.iter().for_each(|member| *sizes.entry(member.step).or_default() += 1);
        sizes.retain(|_, size| *size >= SMALLEST_GROUP);
        if let Some((&first, &last)) = sizes.keys().next().zip(sizes.keys().next_back()) {
            group.retain(|member| sizes.contains_key(&member.step));
            let sensors: BTreeSet<usize> = group.iter().map(|member| member.sensor).collect();
            events.push(Event { sensors: sensors.into_iter().collect(), steps: first..last + 1 });
            cells.extend(group.iter().map(|member| (member.step, member.sensor)));
        }
    }
    events.sort_by_key(|event| event.steps.start);
    (events, cells)
}
