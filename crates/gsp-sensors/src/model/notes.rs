//! What a model has learned and assumed, in plain words.

use super::network::NetworkModel;
use crate::screening::{FEWEST_READINGS, Quantity};

const MOST_LISTED: usize = 5;
const UNMODELLED: [(Quantity, &str); 5] = [
    (Quantity::Constant, "Constant, so checked only for codes and limits"),
    (Quantity::OnOff, "Nearly always at one of two values, so checked only for codes and limits"),
    (
        Quantity::Intermittent,
        "At rest but for short bursts, like rain, so checked only for codes and limits",
    ),
    (
        Quantity::RunningTotal,
        "Taken as a running total, so checked only for codes, limits and lone readings out of order",
    ),
    (
        Quantity::Direction,
        "Taken as a direction in degrees, so checked only for codes, limits and being stuck",
    ),
];

impl NetworkModel {
    /// What was learned and assumed, as sentences for a reader. They quote sensors' names as they
    /// are, so escape them for a page. Their wording may change between releases.
    pub fn notes(&self) -> Vec<String> {
        let parts = &self.parts;
        let mut notes = Vec::new();
        match parts.linked_by_readings {
            0 => {}
            count if count == parts.names.len() => {
                notes.push("Neighbours were learned from the readings.".into())
            }
            count => notes.push(format!(
                "Neighbours were learned from the readings for the sensors that had none: {count}."
            )),
        }
        if let Some(period) = self.cycle_steps() {
            notes.push(format!("The readings follow a cycle of {period} steps."));
        }
        let transforms =
            parts.patches.iter().flat_map(|patch| patch.core().iter().zip(&patch.transforms));
        let skewed = transforms.filter(|(_, transform)| transform.curvature > 0.0).map(|(&k, _)| k);
        notes.extend(self.note(
            "Compared on a logarithmic scale, since they vary more when they are high",
            skewed,
        ));
        if !parts.screen.codes.is_empty() {
            let codes = parts.screen.codes.iter().map(|code| format!("{code:?}")).collect();
            notes.push(format!("Taken as codes for a missing reading: {}.", list(codes)));
        }
        for (quantity, text) in UNMODELLED {
            let sensors =
                (0..parts.names.len()).filter(|&k| parts.screen.profiles[k].quantity == quantity);
            notes.extend(self.note(text, sensors));
        }
        if parts.patches.iter().map(|patch| patch.core().len()).sum::<usize>() == 2 {
            notes.push(
                "With only two sensors, a lasting fault may be blamed on the wrong one.".into(),
            );
        }
        if self.patch_count() > 1 {
            notes.push(format!(
                "The network is modelled in {} overlapping patches.",
                self.patch_count()
            ));
        }
        notes.extend(self.notes_on_silent_sensors());
        notes
    }

    fn notes_on_silent_sensors(&self) -> impl Iterator<Item = String> {
        let profiles = &self.parts.screen.profiles;
        let mut interpolated: Vec<usize> =
            self.parts.silent.iter().map(|silent| silent.sensor).collect();
        interpolated.sort_unstable();
        let silent = (0..profiles.len()).filter(|&k| profiles[k].quantity == Quantity::Silent);
        let unknown = silent.filter(|k| interpolated.binary_search(k).is_err()).collect();
        let groups = [
            (interpolated, "so estimated from neighbours and not checked"),
            (unknown, "and no neighbours, so not estimated"),
        ];
        groups.into_iter().filter_map(|(sensors, fate)| {
            self.note(
                &format!("Fewer than {FEWEST_READINGS} usable readings, {fate}"),
                sensors.into_iter(),
            )
        })
    }

    fn note(&self, text: &str, sensors: impl Iterator<Item = usize>) -> Option<String> {
        let names: Vec<String> = sensors.map(|k| self.sensors()[k].clone()).collect();
        (!names.is_empty()).then(|| format!("{text}: {}.", list(names)))
    }
}

fn list(items: Vec<String>) -> String {
    match items.len().checked_sub(MOST_LISTED) {
        Some(more @ 1..) => format!("{} and {more} more", items[..MOST_LISTED].join(", ")),
        _ => items.join(", "),
    }
}
