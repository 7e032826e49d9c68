use std::collections::BTreeSet;

use gsp_sensors::{FaultKind, NetworkModel, Settings};
use rand::RngExt;
use rand_distr::StandardNormal;

use crate::world::{NOISE, World};

#[test]
fn spikes_and_bursts_are_repaired_with_a_graph_or_without() {
    for (seed, length) in [(0, 1), (1, 1), (2, 12), (3, 12)] {
        let mut world = World::new(24, 400, seed);
        world.scatter(length, false);
        let (graph, settings) = (world.graph(), Settings::default());
        let model = NetworkModel::fit(&world.table(), (seed % 2 == 0).then_some(&graph), &settings)
            .unwrap();
        assert_eq!(model.cycle_steps(), Some(24));
        world
            .assert_repaired(model.clean(&world.table(), &settings).unwrap().values(), 2.5 * NOISE);
    }
}

#[test]
fn each_kind_of_fault_is_repaired_and_named() {
    type Fault = fn(usize, f64) -> f64;
    let cases: [(FaultKind, _, Fault); 6] = [
        (FaultKind::Spike, 0..1, |_, reading| reading + 6.0),
        (FaultKind::Offset, 0..160, |_, reading| reading - 4.0),
        (FaultKind::Drift, 220..380, |age, reading| reading + age as f64 / 25.0),
        (FaultKind::Stuck, 100..130, |_, _| 20.0),
        (FaultKind::Code, 50..350, |_, _| -9999.0),
        (FaultKind::Code, 7..8, |_, _| f64::INFINITY),
    ];
    for (kind, steps, fault) in cases {
        let mut world = World::new(20, 400, 4);
        world.spoil(3, steps.clone(), fault);
        let cleaned = world.clean();
        world.assert_repaired(cleaned.values(), 3.0 * NOISE);
        let last =
            cleaned.flags().iter().find(|flag| (flag.step, flag.sensor) == (steps.end - 1, 3));
        assert_eq!(last.map(|flag| flag.kind), Some(kind));
    }
}

#[test]
fn intervals_hold_in_gaps_and_widen_where_whole_rows_are_missing() {
    let mut world = World::new(30, 600, 5);
    world.scatter(12, true);
    (0..30).for_each(|sensor| world.spoil(sensor, 300..303, |_, _| f64::NAN));
    let (cleaned, gaps) = (world.clean(), world.spoiled());
    let holds = |cell: &&usize| {
        (cleaned.estimates()[**cell] - world.truth[**cell]).abs()
            < 1.96 * cleaned.standard_deviations()[**cell]
    };
    let share = gaps.iter().filter(holds).count() as f64 / gaps.len() as f64;
    assert!((0.91..0.99).contains(&share), "{share}");
    assert!(
        cleaned.standard_deviations()[301 * 30] > 2.0 * cleaned.standard_deviations()[200 * 30]
    );
}

#[test]
fn a_code_that_every_sensor_sends_is_no_event() {
    let mut world = World::new(12, 200, 6);
    (0..12).for_each(|sensor| world.spoil(sensor, 90..91, |_, _| -88.0));
    world.assert_repaired(world.clean().values(), 1.0);
}

#[test]
fn an_event_among_neighbours_is_kept_and_a_spike_within_it_is_not() {
    for seed in 0..3 {
        let mut world = World::new(30, 400, seed);
        let group = world.add_event(6, 200..212);
        world.spoil(0, 205..206, |_, reading| reading + 20.0);
        let cleaned = world.clean();
        let flagged: BTreeSet<_> =
            cleaned.flags().iter().map(|flag| (flag.step, flag.sensor)).collect();
        assert_eq!(flagged, BTreeSet::from([(205, 0)]), "seed {seed}");
        assert!(
            cleaned.events().iter().any(|event| event.steps.contains(&206)
                && group.iter().all(|k| event.sensors.contains(k)))
        );
    }
}

#[test]
fn concentrations_stay_positive() {
    let mut world = World::new(20, 400, 7);
    world.truth.iter_mut().for_each(|value| *value = (0.5 * (*value - 20.0)).exp());
    world.readings.clone_from(&world.truth);
    world.scatter(12, true);
    world.spoil(2, 50..51, |_, _| -5.0);
    let cleaned = world.clean();
    assert!(cleaned.values().iter().chain(cleaned.estimates()).all(|&value| value >= 0.0));
    let ratios = world
        .spoiled()
        .into_iter()
        .map(|cell| (cleaned.values()[cell] / world.truth[cell]).ln().abs());
    assert!(ratios.sum::<f64>() / (world.spoiled().len() as f64) < 0.15);
    assert!(world.harm(cleaned.values()) < 0.006);
}

#[test]
fn a_night_of_zeros_is_not_a_stuck_sensor() {
    let mut world = World::new(12, 400, 8);
    world.readings.iter_mut().for_each(|value| *value = (*value - 20.0).max(0.0));
    assert!(world.clean().flags().iter().filter(|flag| flag.kind == FaultKind::Stuck).count() < 15);
}

#[test]
fn more_sensitivity_finds_smaller_faults() {
    let mut world = World::new(16, 300, 9);
    (0..16)
        .for_each(|k| world.spoil(k, 15 * k..15 * k + 1, |_, reading| reading + 0.25 * k as f64));
    let counts = [0.2, 1.0, 5.0].map(|level| {
        world.clean_with(&Settings::default().with_sensitivity(level).unwrap()).flags().len()
    });
    assert!(counts[0] < counts[1] && counts[1] < counts[2], "{counts:?}");
}

#[test]
fn patches_are_as_accurate_as_one_model() {
    let mut world = World::new(100, 300, 10);
    world.scatter(12, true);
    let whole = world.clean_with(&Settings::default().with_patches_above(100).unwrap());
    assert_eq!(world.fit().patch_count(), 4);
    world.assert_repaired(world.clean().values(), 1.05 * world.error(whole.values()));
}

#[test]
fn a_long_series_has_no_seams() {
    let mut world = World::new(2, 52_000, 11);
    (0..2).for_each(|sensor| world.spoil(sensor, 49_999..50_001, |_, _| f64::NAN));
    let cleaned = world.clean();
    let [before, after] = [49_999, 50_000].map(|step| cleaned.standard_deviations()[2 * step]);
    assert!((before / after - 1.0).abs() < 0.05, "{before} and {after}");
}

/// The sensor's residual is white noise, so the AR(1) would expect a return to the mean from anywhere.
#[test]
fn a_drift_of_a_noisy_sensor_that_jumps_back_is_replaced() {
    for seed in 0..6 {
        let mut world = World::new(6, 1000, seed);
        let mut random = world.random.clone();
        for (step, row) in world.truth.chunks_mut(6).enumerate() {
            let slow = 3.0 * (step as f64 / 15.0).sin();
            let noises = [0.4, 0.1, 0.1, 0.1, 0.1, 0.1];
            for (reading, noise) in row.iter_mut().zip(noises) {
                *reading = slow + noise * random.sample::<f64, _>(StandardNormal);
            }
        }
        world.readings.clone_from(&world.truth);
        let start = 100 + 130 * seed as usize;
        world.spoil(0, start..start + 36, |age, reading| reading + 0.3 * (age + 1) as f64);
        world.assert_repaired(world.clean().values(), 1.0);
    }
}
