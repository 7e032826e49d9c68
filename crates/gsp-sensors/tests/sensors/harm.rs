//! Sound readings that look like faults, and must stay.

use std::f64::consts::TAU;

use gsp_sensors::{Cleaned, NetworkModel, SensorTable, Settings, Stream};
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;

use crate::world::World;

const STEPS: usize = 1000;

/// A world whose first sensor soundly reads `reading(step, all readings of the step, noise)`.
fn with_column(
    sensors: usize,
    seed: u64,
    mut reading: impl FnMut(usize, &[f64], f64) -> f64,
) -> World {
    let (mut world, mut random) =
        (World::new(sensors, STEPS, seed), Pcg64::seed_from_u64(seed + 100));
    for (step, row) in world.truth.chunks_mut(sensors).enumerate() {
        row[0] = reading(step, row, random.sample(StandardNormal));
    }
    world.readings.clone_from(&world.truth);
    world
}

fn replaced_in_first(cleaned: &Cleaned) -> usize {
    cleaned.flags().iter().filter(|flag| flag.sensor == 0).count()
}

#[test]
fn odd_but_sound_columns_are_left_alone() {
    type Shape = fn(usize, &[f64], f64) -> f64;
    let shapes: [(&str, Shape); 7] = [
        ("a lamp", |step, _, noise| 300.0 * (step * step / 5000 % 3) as f64 + 5.0 * noise),
        ("a new set point", |step, _, noise| 5.0 + 3.0 * f64::from(step > 600) + 0.1 * noise),
        ("a near copy", |_, row, noise| row[row.len() - 1] + 0.01 * noise),
        ("unrelated noise", |_, _, noise| 1e4 + noise),
        ("a slow trend", |step, _, noise| (step as f64 / 300.0).exp() + 0.01 * noise),
        ("frozen soil", |step, _, noise| {
            ((step as f64 / 100.0).cos() * 9.0 + 0.05 * noise).max(-2.0)
        }),
        ("a flood", |step, row, _| row[0] + 30.0 / (1.0 + ((step as f64 - 500.0) / 6.0).powi(4))),
    ];
    for (name, shape) in shapes {
        for (sensors, seed) in [(1, 0), (2, 1), (8, 2)] {
            let replaced = replaced_in_first(&with_column(sensors, seed, shape).clean());
            assert!(replaced <= STEPS / 200, "{name} among {sensors}: {replaced}");
        }
    }
}

#[test]
fn smooth_swells_of_a_lone_noisy_sensor_are_kept() {
    for seed in 0..6 {
        let swell = |step: usize| 6.0 * (1.0 - (TAU * (step % 250).min(28) as f64 / 28.0).cos());
        let cleaned = with_column(6, seed, |step, _, noise| swell(step + 100) + noise).clean();
        let replaced = replaced_in_first(&cleaned);
        assert!(replaced <= STEPS / 200, "seed {seed}: {replaced}");
    }
}

/// Its first reading is far from its mean, which says nothing against it.
#[test]
fn a_trend_is_kept_from_its_start_beside_planted_offsets() {
    for seed in 0..6 {
        let warming =
            |step, _: &[f64], noise| 2.0 - 2.0 * (step as f64 / -400.0).exp() + 0.003 * noise;
        let mut world = with_column(6, seed, warming);
        world.spoil(0, 150..162, |_, reading| reading + 2.5);
        world.spoil(0, 300..312, |_, reading| reading + 1.5);
        world.assert_repaired(world.clean().values(), 0.1);
        let mut stream = Stream::new(&world.fit(), &world.sensors(), &Settings::default()).unwrap();
        let replaces = |row: &&[f64]| replaced_in_first(stream.push(None, row).unwrap()) > 0;
        assert_eq!(world.readings.chunks(6).take(100).filter(replaces).count(), 0, "seed {seed}");
    }
}

#[test]
fn columns_that_the_model_does_not_fit_are_kept_and_named_in_a_note() {
    let mut total = 0.0;
    let worlds = [
        ("Constant", with_column(5, 0, |_, _, _| 12.5)),
        ("two values", with_column(5, 1, |step, _, _| f64::from(step % 70 < 30))),
        ("like rain", with_column(5, 2, |_, _, noise| (20.0 * (noise - 1.2)).round().max(0.0))),
        ("direction", with_column(5, 3, |_, _, noise| (30.0 * noise).round().rem_euclid(360.0))),
        (
            "running total",
            with_column(5, 4, |step, _, noise| {
                total = if step == 700 { 0.0 } else { total + noise.abs() };
                total
            }),
        ),
    ];
    for (phrase, world) in worlds {
        assert_eq!(replaced_in_first(&world.clean()), 0, "{phrase}");
        let notes = world.fit().notes();
        assert!(
            notes.iter().any(|note| note.contains(phrase) && note.ends_with("s0.")),
            "{notes:?}"
        );
    }
}

#[test]
fn spikes_do_not_make_a_flow_pass_for_a_direction() {
    let mut world = with_column(5, 5, |_, row, _| row[0] - 10.0);
    for step in (10..STEPS).step_by(50) {
        world.spoil(0, step..step + 1, |_, _| if step % 100 == 10 { 350.0 } else { -300.0 });
    }
    world.assert_repaired(world.clean().values(), 1.0);
}

#[test]
fn one_day_of_sunshine_is_kept_in_a_table_and_in_a_stream() {
    let mut random = Pcg64::seed_from_u64(6);
    let row = |step: usize| {
        let phase = TAU * step as f64 / 144.0;
        let mut noise = || random.sample::<f64, _>(StandardNormal);
        [
            (-800.0 * phase.cos()).max(0.0).round(),
            15.0 - 4.0 * (phase - 1.0).cos() + 0.1 * noise(),
            13.0 + 0.01 * noise(),
        ]
    };
    let names = ["sun", "air", "battery"].map(String::from).to_vec();
    let table = SensorTable::new(names, (0..144).flat_map(row).collect()).unwrap();
    let (settings, values) = (Settings::default(), table.values());
    let model = NetworkModel::fit(&table, None, &settings).unwrap();
    assert_eq!(model.clean(&table, &settings).unwrap().values(), values);
    let mut stream = Stream::new(&model, table.sensors(), &settings).unwrap();
    let changed = values.chunks(3).filter(|row| stream.push(None, row).unwrap().values() != *row);
    assert!(changed.count() <= 2);
}

#[test]
fn a_drift_that_has_not_ended_is_at_least_suspect() {
    for seed in 0..4 {
        let mut world = World::new(20, 600, seed);
        world.spoil(3, 440..600, |age, reading| reading + age as f64 / 25.0);
        let cleaned = world.clean();
        let listed = cleaned.flags().iter().chain(cleaned.suspects());
        assert!(
            listed.filter(|flag| flag.sensor == 3 && flag.step >= 540).count() > 45,
            "seed {seed}"
        );
    }
}

#[test]
fn a_replacement_is_a_number_near_what_the_sensor_has_soundly_read() {
    let mut world = World::new(10, 400, 7);
    world.spoil(0, 200..230, |_, _| 400.0);
    (1..10).for_each(|sensor| {
        world.spoil(sensor, 200..230, |age, reading| reading + age.min(30 - age) as f64 * 3.0)
    });
    let cleaned = world.clean();
    assert!((201..230).all(|step| (10.0..30.0).contains(&cleaned.values()[10 * step])));
}

#[test]
fn a_long_table_is_learned_from_stretches_that_miss_no_sensor() {
    let mut world = World::new(64, 4000, 8);
    for steps in [0..350, 420..4000] {
        world.spoil(5, steps, |_, _| f64::NAN);
    }
    world.assert_repaired(world.clean().values(), 1.0);
}
