//! Tells vertices that are sensors' names from those that count the sensors.

use crate::choices::VertexLabels;
use crate::error::{Error, ErrorKind, Quoted, Result, Setting};
use crate::names;
use crate::notes::Notes;
use crate::options::ReadOptions;

/// The sensor that each vertex stands for, if any.
pub(super) fn match_vertices(
    vertices: &[String],
    sensors: &[String],
    options: &ReadOptions,
    notes: &mut Notes,
) -> Result<Vec<Option<usize>>> {
    let labels = match options.vertex_labels {
        _ if sensors.is_empty() => VertexLabels::Names,
        Some(labels) => labels,
        None => detect(vertices, sensors)?,
    };
    let first = match labels {
        VertexLabels::Names => return names::match_names(vertices, sensors, notes),
        VertexLabels::FromZero => 0,
        VertexLabels::FromOne => 1,
    };
    notes.add(format!(
        "The vertices were taken to number the sensors in the order of the readings, from {first}."
    ));
    let mut is_taken = vec![false; sensors.len()];
    let place = |vertex: &String| {
        let index = number(vertex).and_then(|number| number.checked_sub(first));
        match index.filter(|&index| {
            index < sensors.len() && !std::mem::replace(&mut is_taken[index], true)
        }) {
            Some(index) => Ok(Some(index)),
            None => {
                let expected = format!(
                    "vertices from {first} to {}, each in one spelling",
                    sensors.len() - 1 + first
                );
                Err(Error::from(ErrorKind::Malformed { expected, found: vertex.clone() })
                    .ask(Setting::VertexLabels))
            }
        }
    };
    vertices.iter().map(place).collect()
}

fn number(vertex: &str) -> Option<usize> {
    // NumPy saves whole numbers as `1.000e+00`.
    let value = vertex.parse::<f64>().ok()?;
    (value.fract() == 0.0 && value >= 0.0).then_some(value as usize)
}

fn detect(vertices: &[String], sensors: &[String]) -> Result<VertexLabels> {
    let Some(numbers) = vertices.iter().map(|vertex| number(vertex)).collect::<Option<Vec<_>>>()
    else {
        return Ok(VertexLabels::Names);
    };
    let named =
        names::match_names(vertices, sensors, &mut Notes::default())?.iter().flatten().count();
    let highest = numbers.iter().copied().max().unwrap_or(0);
    let by_order = match numbers.contains(&0) {
        true => (highest < sensors.len()).then_some(VertexLabels::FromZero),
        false => (highest == sensors.len()).then_some(VertexLabels::FromOne),
    };
    match (named, by_order) {
        (0, Some(labels)) => Ok(labels),
        _ if named == vertices.len() => Ok(VertexLabels::Names),
        (_, None) if named > 0 || highest > sensors.len() => Ok(VertexLabels::Names),
        _ => {
            let kind = ErrorKind::AmbiguousNumbering {
                vertex_count: vertices.len(),
                sensor_count: sensors.len(),
            };
            let mut error = Error::from(kind).ask(Setting::VertexLabels);
            if named > 0 {
                let effect = format!("take the numbers as names, of which {named} are sensors'");
                error = error.offer(effect, Setting::VertexLabels, VertexLabels::Names);
            }
            for (first, labels) in [(1, VertexLabels::FromOne), (0, VertexLabels::FromZero)] {
                if numbers.iter().all(|number| (first..first + sensors.len()).contains(number)) {
                    let effect =
                        format!("take vertex {first} as {}, and so on", Quoted(&sensors[0]));
                    error = error.offer(effect, Setting::VertexLabels, labels);
                }
            }
            Err(error)
        }
    }
}
