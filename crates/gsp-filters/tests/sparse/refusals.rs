use gsp_filters::sparse::{Error, Estimator, Linear, Observation, Options, Pattern};

use crate::Problem;

#[test]
fn a_wrong_row_is_named_and_changes_nothing() {
    let mut pattern = Pattern::new(3);
    assert_eq!(pattern.push([0, 3]), Err(Error::UnknownState { row: 0, state: 3, count: 3 }));
    assert_eq!(pattern.push([1, 2, 1]), Err(Error::RepeatedState { row: 0, state: 1 }));
    assert_eq!(pattern, Pattern::new(3));
    assert_eq!(Estimator::new(&Pattern::new(0)).unwrap_err(), Error::NoStates);
}

#[test]
fn a_state_that_no_row_determines_is_named() {
    for lacking in 0..4 {
        let mut model = Linear::new(4);
        (0..4).for_each(|state| _ = model.push([(state, 1.0)]).unwrap());
        let mut observed = [Observation::reading(1.0, 1.0); 4];
        observed[lacking] = Observation::MISSING;
        let mut estimator = Estimator::new(model.pattern()).unwrap();
        let result = estimator.estimate(&model, &observed, &[0.0; 4], &Options::default());
        assert_eq!(result, Err(Error::Undetermined { state: lacking }));
        assert_eq!(estimator.covariance_times(&[0.0; 4]), Err(Error::NoEstimate));
    }
}

#[test]
fn wrong_sizes_and_numbers_are_errors() {
    let Problem { model, observed, .. } = Problem::new(3, 2, 0);
    let mut estimator = Estimator::new(model.pattern()).unwrap();
    let mut message = |observed: &[Observation], start: &[f64]| {
        estimator.estimate(&model, observed, start, &Options::default()).unwrap_err().to_string()
    };
    let with_first = |first| [&[first], &observed[1..]].concat();
    assert!(message(&observed[1..], &[0.0; 3]).contains("observations has size"));
    assert!(message(&observed, &[0.0; 2]).contains("the start has size 2"));
    assert!(message(&observed, &[0.0, f64::NAN, 0.0]).contains("entry 1 of the start"));
    assert!(
        message(&with_first(Observation::reading(1.0, 0.0)), &[0.0; 3])
            .contains("row 0 has the variance 0")
    );
    assert!(
        message(&with_first(Observation::reading(f64::INFINITY, 1.0)), &[0.0; 3])
            .contains("is inf")
    );
    assert!(Options::default().with_tolerance(f64::NAN).is_err());
}
