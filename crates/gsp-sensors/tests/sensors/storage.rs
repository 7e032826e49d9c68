use gsp_sensors::{NetworkModel, Settings, Stream, StreamState};
use serde_json::{Value, json};

use crate::world::World;

/// The JSON pointer of every part of a value.
fn pointers(value: &Value, at: String) -> Vec<String> {
    let children: Vec<(String, &Value)> = match value {
        Value::Array(items) => items
            .iter()
            .enumerate()
            .map(|(index, item)| (index.to_string(), item))
            .take(3)
            .collect(),
        Value::Object(fields) => fields.iter().map(|(name, field)| (name.clone(), field)).collect(),
        _ => Vec::new(),
    };
    children
        .into_iter()
        .flat_map(|(name, child)| pointers(child, format!("{at}/{name}")))
        .chain([at.clone()])
        .collect()
}

fn damaged(value: &Value) -> impl Iterator<Item = (String, Value)> {
    let replacements =
        [json!(0), json!(-1.5), json!(4), json!(1e308), json!(u64::MAX), json!([]), json!(null)];
    pointers(value, String::new()).into_iter().flat_map(move |pointer| {
        replacements.clone().map(|replacement| {
            let mut copy = value.clone();
            *copy.pointer_mut(&pointer).unwrap() = replacement.clone();
            (format!("{pointer} = {replacement}"), copy)
        })
    })
}

fn small_world() -> World {
    let mut world = World::new(4, 100, 0);
    world.spoil(3, 0..100, |_, _| f64::NAN);
    world
}

#[test]
fn a_damaged_model_is_refused_or_still_gives_numbers() {
    let (world, settings) = (small_world(), Settings::default());
    let mut refused = 0;
    for (damage, stored) in damaged(&serde_json::to_value(world.fit()).unwrap()) {
        match serde_json::from_value::<NetworkModel>(stored)
            .ok()
            .and_then(|model| model.clean(&world.table(), &settings).ok())
        {
            Some(cleaned) => {
                assert!(cleaned.estimates().iter().all(|value| !value.is_nan()), "{damage}")
            }
            None => refused += 1,
        }
    }
    assert!(refused > 400, "{refused}");
}

#[test]
fn a_damaged_state_is_refused_or_goes_on_without_nan() {
    let world = small_world();
    let mut stream = Stream::new(&world.fit(), &world.sensors(), &Settings::default()).unwrap();
    stream.push(None, &world.readings[..4]).unwrap();
    for (damage, stored) in damaged(&serde_json::to_value(stream.save()).unwrap()) {
        let mut restored = stream.clone();
        match serde_json::from_value::<StreamState>(stored).map(|state| restored.restore(&state)) {
            Ok(Ok(())) => {
                let answer = restored.push(None, &world.readings[4..8]);
                assert!(
                    answer.iter().flat_map(|answer| answer.values()).all(|value| !value.is_nan()),
                    "{damage}"
                );
            }
            _ => assert_eq!(restored.save(), stream.save()),
        }
    }
}

#[test]
fn a_newer_model_is_refused_for_its_version() {
    let message = serde_json::from_str::<NetworkModel>(r#"{"format_version": 3, "names": 5}"#)
        .unwrap_err()
        .to_string();
    assert!(message.contains("format version 3"), "{message}");
}
