use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

use sqrt_ukf::{Error, Model};

use crate::support::{Random, assert_refused, wavy_filter};

#[test]
fn threads_give_the_same_bits() -> Result<(), Error> {
    for (states, outputs) in [(5, 3), (70, 531), (530, 20), (515, 521)] {
        let random = &mut Random::new(0);
        let (series, filter) =
            ([random.vector(outputs), random.gappy(outputs)], wavy_filter(states, outputs));
        let smoothed_on = |count| {
            let mut filter = filter.clone();
            filter.set_threads(count)?;
            filter.start_recording();
            filter.run(&series)?;
            Ok::<_, Error>(Vec::from_iter(filter.smooth()?.into_iter().map(|step| step.estimate)))
        };
        let alone = smoothed_on(1)?;
        assert!(alone == smoothed_on(2)? && alone == smoothed_on(3)?);
    }
    Ok(())
}

#[test]
fn other_threads_work_only_on_request() -> Result<(), Error> {
    let (home, strayed) = (thread::current().id(), Arc::new(AtomicBool::new(false)));
    let witness = Arc::clone(&strayed);
    let mut filter = wavy_filter(520, 1);
    filter.set_transition(Model::new(520, move |_, state, next| {
        witness.fetch_or(thread::current().id() != home, Ordering::Relaxed);
        next.copy_from_slice(state);
    }))?;
    assert_refused(filter.set_threads(0), "the thread count is 0");
    filter.predict()?;
    assert!(!strayed.load(Ordering::Relaxed));
    filter.set_threads(2)?;
    filter.predict()?;
    assert!(strayed.load(Ordering::Relaxed));
    Ok(())
}
