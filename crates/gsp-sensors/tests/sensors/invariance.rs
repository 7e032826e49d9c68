use gsp_sensors::{Cleaned, NetworkModel, SensorTable, Settings};

use crate::world::World;

fn faulty_world(sensors: usize) -> World {
    let mut world = World::new(sensors, 200, 1);
    world.scatter(1, false);
    world.scatter(6, true);
    world
}

#[track_caller]
fn assert_same(cleaned: &Cleaned, expected: &Cleaned, back: impl Fn(f64) -> f64) {
    assert_eq!(cleaned.flags().len(), expected.flags().len());
    for (found, expected) in cleaned.estimates().iter().zip(expected.estimates()) {
        assert!((back(*found) - expected).abs() < 1e-6, "{} is not {expected}", back(*found));
    }
}

#[test]
fn the_unit_does_not_matter() {
    let world = faulty_world(15);
    let expected = world.clean();
    for (scale, origin) in [(1.8, 32.0), (1.0, 273.15), (1e-200, 0.0), (1e200, 0.0), (1.0, -20.0)] {
        let mut converted = world.clone();
        converted.readings.iter_mut().for_each(|reading| *reading = scale * *reading + origin);
        assert_same(&converted.clean(), &expected, |value| (value - origin) / scale);
    }
}

#[test]
fn the_order_of_the_columns_does_not_matter() {
    let (world, settings) = (faulty_world(70), Settings::default());
    let reversed = |values: &[f64]| -> Vec<f64> {
        values.chunks(70).flat_map(|row| row.iter().rev().copied()).collect()
    };
    let table =
        SensorTable::new(world.sensors().into_iter().rev().collect(), reversed(&world.readings))
            .unwrap();
    let graph = world.graph().subgraph(&(0..70).rev().collect::<Vec<_>>()).unwrap();
    let cleaned = NetworkModel::fit(&table, Some(&graph), &settings)
        .unwrap()
        .clean(&table, &settings)
        .unwrap();
    assert_eq!(reversed(cleaned.estimates()), world.clean().estimates());
}

#[test]
fn the_origin_of_time_does_not_matter() {
    let (world, settings) = (faulty_world(15), Settings::default());
    for start in [7, -1001, i64::MAX] {
        let table = world.table().with_start(start);
        let model = NetworkModel::fit(&table, Some(&world.graph()), &settings).unwrap();
        assert_same(&model.clean(&table, &settings).unwrap(), &world.clean(), |value| value);
    }
}
