//! Tables at the edge of what can be learned from.

use std::sync::{Arc, Mutex};

use gsp_sensors::{Error, Graph, NetworkModel, SensorTable, Settings, Stream};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::world::World;

#[test]
fn a_station_without_readings_is_estimated_from_its_neighbours() {
    let mut world = World::new(30, 300, 0);
    world.spoil(4, 0..300, |_, _| f64::NAN);
    let cleaned = world.clean();
    let (error, claimed) = (world.error(cleaned.values()), cleaned.standard_deviations()[4]);
    assert!(error < 1.0 && (0.4..2.0).contains(&(error / claimed)), "{error} against {claimed}");

    let model = NetworkModel::fit(&world.table(), None, &Settings::default()).unwrap();
    assert!(model.clean(&world.table(), &Settings::default()).unwrap().estimates()[4].is_nan());
    assert!(model.notes().iter().any(|note| note.ends_with("not estimated: s4.")));
}

/// A column of one of the shapes that real tables have.
fn odd_column(random: &mut Pcg64, steps: usize) -> Vec<f64> {
    let (shape, missing) =
        (random.random_range(0..8), [0.0, 0.0, 0.3, 0.9][random.random_range(0..4)]);
    let value = |step: usize| match shape {
        _ if random.random_bool(missing) => f64::NAN,
        0 => 0.0,
        1 => 7.5,
        2 => step as f64,
        3 => f64::from(random.random_bool(0.1)),
        4 if step % 2 == 1 => f64::NAN,
        5 => 1.0 / random.random::<f64>().powi(3),
        6 if random.random_bool(0.1) => [1e300, -1e299, f64::INFINITY, 1e-300][step % 4],
        _ => (step as f64 / 5.0).sin(),
    };
    (0..steps).map(value).collect()
}

#[test]
fn odd_tables_give_finite_answers_or_say_that_there_is_too_little() {
    let settings = Settings::default();
    for seed in 0..400 {
        let mut random = Pcg64::seed_from_u64(seed);
        let (sensors, steps) =
            (random.random_range(1..9), [0, 1, 8, 9, 30, 130][random.random_range(0..6)]);
        let columns: Vec<Vec<f64>> = (0..sensors).map(|_| odd_column(&mut random, steps)).collect();
        let values =
            (0..steps).flat_map(|step| columns.iter().map(move |column| column[step])).collect();
        let table =
            SensorTable::new((0..sensors).map(|k| k.to_string()).collect(), values).unwrap();
        let path = Graph::from_edges(sensors, (1..sensors).map(|k| (k - 1, k, 1.0))).unwrap();
        let model = match NetworkModel::fit(&table, Some(&path), &settings) {
            Err(Error::TooFewReadings { .. }) => continue,
            result => result.unwrap_or_else(|error| panic!("seed {seed}: {error}")),
        };
        let stored: Result<NetworkModel, _> =
            serde_json::from_str(&serde_json::to_string(&model).unwrap());
        assert!(
            stored.as_ref().is_ok_and(|stored| *stored == model),
            "seed {seed}: {:?}",
            stored.err()
        );
        let mut stream = Stream::new(&model, table.sensors(), &settings).unwrap();
        let mut answers = vec![model.clean(&table, &settings).unwrap()];
        answers.extend(
            table.values().chunks(sensors).map(|row| stream.push(None, row).unwrap().clone()),
        );
        for cleaned in answers {
            let all =
                [cleaned.values(), cleaned.estimates(), cleaned.standard_deviations()].concat();
            assert!(all.iter().all(|value| value.is_finite()), "seed {seed}");
        }
        stream
            .restore(
                &serde_json::from_str(&serde_json::to_string(&stream.save()).unwrap()).unwrap(),
            )
            .unwrap();
    }
}

#[test]
fn mistakes_are_named() {
    let names = |names: &[&str]| names.iter().map(|name| name.to_string()).collect::<Vec<_>>();
    let message = |error: Error| error.to_string();
    assert_eq!(
        SensorTable::new(names(&["a", "a"]), vec![]).map_err(message),
        Err("two sensors are named \"a\"".into())
    );
    assert!(
        SensorTable::new(names(&["a", "b"]), vec![1.0]).is_err()
            && SensorTable::new(vec![], vec![]).is_err()
    );
    assert!(Settings::default().with_sensitivity(f64::NAN).is_err());

    let (world, settings) = (World::new(3, 50, 0), Settings::default());
    let hourly = world.table().with_step_seconds(3600.0).unwrap();
    let small = Graph::from_edges(2, []).unwrap();
    assert!(matches!(
        NetworkModel::fit(&hourly, Some(&small), &settings),
        Err(Error::SizeMismatch { .. })
    ));
    let model = NetworkModel::fit(&hourly, None, &settings).unwrap();
    let daily = world.table().with_step_seconds(86_400.0).unwrap();
    assert!(matches!(model.clean(&daily, &settings), Err(Error::StepMismatch { .. })));
    let stranger = SensorTable::new(names(&["s1", "x"]), vec![]).unwrap();
    assert!(
        matches!(model.clean(&stranger, &settings), Err(Error::UnknownSensor { name, .. }) if name == "x")
    );
    assert!(
        model
            .clean(&SensorTable::new(names(&["s1"]), vec![]).unwrap(), &settings)
            .unwrap()
            .values()
            .is_empty()
    );
}

#[test]
fn progress_rises_to_one() {
    let shares = Arc::new(Mutex::new(Vec::new()));
    let seen = Arc::clone(&shares);
    let settings = Settings::default().with_progress(move |share| seen.lock().unwrap().push(share));
    NetworkModel::fit(&World::new(70, 30, 0).table(), None, &settings).unwrap();
    let shares = shares.lock().unwrap();
    assert!(shares.is_sorted() && shares.len() == 3 && shares.last() == Some(&1.0));
}

/// A world whose sensors all read `shape(step, usual reading)`.
fn shaped(sensors: usize, shape: impl Fn(usize, f64) -> f64) -> World {
    let mut world = World::new(sensors, 600, 1);
    (0..sensors).for_each(|sensor| world.spoil(sensor, 0..600, &shape));
    world.truth.clone_from(&world.readings);
    world
}

#[test]
fn a_step_of_a_coarse_last_digit_is_no_spike() {
    for sensors in [1, 4, 20] {
        let mut world = shaped(sensors, |_, reading| (reading / 3.0).round());
        world.spoil(0, 300..301, |_, reading| reading + 6.0);
        world.assert_repaired(world.clean().values(), 1.0);
    }
}

#[test]
fn nights_without_noise_do_not_make_the_days_look_wrong() {
    let sunlight = |step: usize, reading: f64| {
        reading * (std::f64::consts::TAU * (step % 24) as f64 / 24.0 - 0.1).sin().max(0.0)
    };
    let mut world = shaped(4, sunlight);
    world.spoil(0, 294..295, |_, reading| reading + 20.0);
    world.assert_repaired(world.clean().values(), 2.0);
}

#[test]
fn a_limit_that_all_sensors_meet_is_no_fault_unless_one_stays_there() {
    let mut world = shaped(20, |_, reading| reading.max(19.5));
    world.spoil(3, 200..600, |_, _| 19.5);
    let cleaned = world.clean();
    let stuck = || cleaned.flags().iter().filter(|flag| flag.kind == gsp_sensors::FaultKind::Stuck);
    assert!(stuck().count() >= 399 && stuck().all(|flag| flag.sensor == 3));
}
