//! What a model has learned and assumed, in plain words.

use super::NetworkModel;
use super::fit::FEWEST_READINGS;
use crate::sign::Sign;

const MOST_LISTED: usize = 5;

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
        if parts.patches.iter().any(|patch| patch.is_skewed()) {
            notes.push("Readings vary more when they are high, so they are compared on a logarithmic scale.".into());
        }
        match parts.sign {
            Sign::Any => {}
            Sign::NeverNegative => notes.push("No sound reading was negative, so estimates are kept from being negative.".into()),
            Sign::Bounded => notes.push("The quantity is taken to be never negative, unless several sensors agree that it is.".into()),
        }
        if !parts.ranges.codes().is_empty() {
            notes.push(format!(
                "Taken as codes for a missing reading: {}.",
                list(parts.ranges.codes().iter().map(|code| format!("{code:?}")).collect())
            ));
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
        let mut known = vec![false; self.sensors().len()];
        self.parts.patches.iter().flat_map(|patch| patch.core()).for_each(|&k| known[k] = true);
        let interpolated: Vec<usize> =
            self.parts.silent.iter().map(|silent| silent.sensor).collect();
        interpolated.iter().for_each(|&k| known[k] = true);
        let unknown = (0..known.len()).filter(|&k| !known[k]).collect();
        let groups = [
            (interpolated, "so estimated from neighbours and not checked"),
            (unknown, "and no neighbours, so not estimated"),
        ];
        groups.into_iter().filter(|(sensors, _)| !sensors.is_empty()).map(|(sensors, fate)| {
            let names = list(sensors.iter().map(|&k| self.sensors()[k].clone()).collect());
            format!("Fewer than {FEWEST_READINGS} usable readings, {fate}: {names}.")
        })
    }
}

fn list(items: Vec<String>) -> String {
    match items.len().checked_sub(MOST_LISTED) {
        Some(more @ 1..) => format!("{} and {more} more", items[..MOST_LISTED].join(", ")),
        _ => items.join(", "),
    }
}
