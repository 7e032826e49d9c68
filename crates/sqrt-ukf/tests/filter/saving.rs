use sqrt_ukf::{Error, FilterState};

use crate::support::{Random, assert_refused, wavy_filter};

/// A new filter that is handed the state through `store` goes on exactly as the old one does.
fn assert_continues(store: impl Fn(FilterState) -> FilterState) -> Result<(), Error> {
    for (states, outputs) in [(1, 1), (6, 9), (35, 7)] {
        let (mut unbroken, random) = (wavy_filter(states, outputs), &mut Random::new(0));
        for _ in 0..20 {
            let readings = random.gappy(outputs);
            let mut restored = wavy_filter(states, outputs);
            restored.restore(&store(unbroken.save()))?;
            // `Debug` prints every bit, and tells −0 from 0.
            assert_eq!(
                format!("{:?}", restored.run([&readings])?),
                format!("{:?}", unbroken.run([&readings])?)
            );
        }
    }
    Ok(())
}

#[test]
fn a_restored_filter_continues_bit_for_bit() -> Result<(), Error> {
    assert_continues(|state| state)
}

#[test]
fn changed_noises_can_be_read_back_to_go_with_a_state() -> Result<(), Error> {
    let (mut filter, mut restored) = (wavy_filter(2, 1), wavy_filter(2, 1));
    filter.set_process_noise([[4.0, 2.0], [2.0, 10.0]])?;
    filter.set_measurement_noise(9.0)?;
    restored.set_process_noise(filter.system().process_noise().clone())?;
    restored.set_measurement_noise(filter.system().measurement_noise().clone())?;
    assert_eq!(filter.run([[1.0]])?[0].estimate, restored.run([[1.0]])?[0].estimate);
    Ok(())
}

#[test]
fn a_state_that_does_not_fit_is_refused() -> Result<(), Error> {
    let mut filter = wavy_filter(2, 1);
    let before = filter.save();
    let with_factor =
        |factor: &[f64]| FilterState::new(9, vec![0.0; 2], factor.to_vec(), Vec::new());
    assert_refused(filter.restore(&wavy_filter(3, 1).save()), "the saved mean has size 3");
    assert_refused(filter.restore(&with_factor(&[1.0, 0.0])?), "the saved factor has size 2");
    assert_refused(
        filter.restore(&with_factor(&[1.0, 0.0, -1.0])?),
        "the saved factor is not positive",
    );
    assert_eq!(filter.save(), before);

    filter.restore(&FilterState::new(usize::MAX, vec![0.0; 2], vec![1.0; 3], Vec::new())?)?;
    assert_refused(filter.predict(), "the step count overflowed");
    Ok(())
}

#[cfg(feature = "serde")]
mod stored {
    use serde_json::{Value, from_str, to_string, to_value};

    use super::*;

    /// Users have such files: never change this one.
    const VERSION_1: &str = include_str!("../fixtures/state-v1.json");

    #[test]
    fn a_filter_continues_bit_for_bit_through_json() -> Result<(), Error> {
        assert_continues(|state| from_str(&to_string(&state).unwrap()).unwrap())
    }

    #[test]
    fn version_1_opens_and_is_what_is_written() -> Result<(), Error> {
        let mut filter = wavy_filter(2, 1);
        filter.restore(&from_str(VERSION_1).unwrap())?;
        assert_eq!((filter.step(), filter.estimate().mean()), (42, &[0.1 + 0.2, -1.5e-300][..]));
        assert_eq!(filter.estimate().covariance(), [[4.0, -1.0], [-1.0, 0.3125]].into());
        assert_eq!(to_value(filter.save()).unwrap(), from_str::<Value>(VERSION_1).unwrap());
        Ok(())
    }

    #[test]
    fn damaged_and_newer_files_are_refused() {
        for (sound, damaged, words) in [
            (": 1,", ": 2, \"step\": {},", "format version 2, and this release reads version 1"),
            ("\"format_version\": 1,", "", "missing field `format_version`"),
            ("\"mean\"", "\"moan\"", "missing field `mean`"),
            ("42", "-42", "invalid value"),
            ("2.0", "2.o", "\"2.o\" is not a number"),
            ("0.25", "NaN", "the saved factor is NaN"),
            ("3.0", "1e999", "the saved memory is inf"),
        ] {
            let message = from_str::<FilterState>(&VERSION_1.replace(sound, damaged))
                .unwrap_err()
                .to_string();
            assert!(message.contains(words), "{message}");
        }
        for length in 0..VERSION_1.trim_end().len() {
            assert!(from_str::<FilterState>(&VERSION_1[..length]).is_err());
        }
    }
}
