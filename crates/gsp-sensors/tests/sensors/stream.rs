use gsp_sensors::{Error, Settings, Stream};

use crate::world::{NOISE, World};

/// A stream whose model was learned from the first 300 rows, before they were spoiled.
fn stream_for(world: &World) -> Stream {
    let past = world.truth[..300 * world.size()].to_vec();
    let model = World { readings: past.clone(), truth: past, ..world.clone() }.fit();
    Stream::new(&model, &world.sensors(), &Settings::default()).unwrap()
}

fn run(stream: &mut Stream, readings: &[f64], size: usize) -> Vec<f64> {
    readings
        .chunks(size)
        .flat_map(|row| stream.push(None, row).unwrap().values().to_vec())
        .collect()
}

#[test]
fn faults_are_repaired_as_they_come() {
    for length in [1, 12] {
        let mut world = World::new(24, 600, 1);
        world.scatter(length, false);
        world.assert_repaired(&run(&mut stream_for(&world), &world.readings, 24), 3.0 * NOISE);
    }
}

#[test]
fn a_drift_is_caught_and_the_mended_sensor_believed_again() {
    let mut world = World::new(24, 600, 2);
    world.spoil(5, 320..520, |age, reading| reading + age as f64 / 20.0);
    world.assert_repaired(&run(&mut stream_for(&world), &world.readings, 24), 1.0);
}

#[test]
fn an_event_among_neighbours_is_kept() {
    let mut world = World::new(30, 420, 3);
    world.add_event(6, 400..412);
    assert!(world.harm(&run(&mut stream_for(&world), &world.readings, 30)) < 0.001);
}

#[test]
fn a_restart_at_any_row_changes_nothing() {
    let mut world = World::new(8, 300, 4);
    world.scatter(12, false);
    world.spoil(1, 40..70, |_, _| 20.0);
    let fresh = stream_for(&world);
    let (mut unbroken, mut stored) = (fresh.clone(), serde_json::to_string(&fresh.save()).unwrap());
    for row in world.readings.chunks(8) {
        let mut restarted = fresh.clone();
        restarted.restore(&serde_json::from_str(&stored).unwrap()).unwrap();
        assert_eq!(
            restarted.push(None, row).unwrap().estimates(),
            unbroken.push(None, row).unwrap().estimates()
        );
        stored = serde_json::to_string(&restarted.save()).unwrap();
    }
}

#[test]
fn skipped_rows_are_gaps_and_bad_rows_change_nothing() {
    let world = World::new(8, 300, 5);
    let row = |step: usize| &world.readings[8 * step..][..8];
    let [mut skipping, mut gapped] = [(); 2].map(|()| stream_for(&world));
    skipping.push(Some(0), row(0)).unwrap();
    assert!(matches!(
        skipping.push(Some(0), row(1)),
        Err(Error::OutOfOrder { position: 0, last: 0, .. })
    ));
    assert!(skipping.push(None, &[1.0]).is_err());
    run(&mut gapped, &[row(0), &[f64::NAN; 16]].concat(), 8);
    assert_eq!(
        skipping.push(Some(3), row(3)).unwrap().estimates(),
        gapped.push(None, row(3)).unwrap().estimates()
    );
    assert_eq!(skipping.push(Some(24 << 40), row(24)).unwrap().values(), row(24));
    assert_eq!(
        skipping.restore(&stream_for(&World::new(8, 300, 6)).save()),
        Err(Error::ForeignState)
    );
}
