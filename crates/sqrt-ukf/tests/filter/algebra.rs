use sqrt_ukf::algebra::{Factor, Scratch};
use sqrt_ukf::{Error, Matrix};

use crate::support::dense::{apply, cholesky, column, diagonal, square, sum};
use crate::support::{Random, assert_close, assert_refused, edge_sizes};

/// The factor is lower triangular, has no negative diagonal entry, and multiplies out to `covariance`.
#[track_caller]
fn assert_factor(factor: &Factor, covariance: &Matrix) {
    let lower = factor.as_matrix();
    for k in 0..factor.size() {
        assert!(lower[(k, k)] >= 0.0 && lower.column(k)[..k].iter().all(|&entry| entry == 0.0));
    }
    assert_close(square(lower).as_slice(), covariance.as_slice(), 1e-12);
    assert_close(factor.covariance().as_slice(), covariance.as_slice(), 1e-12);
}

#[test]
fn qr_and_update_hold_at_any_shape_and_rank() -> Result<(), Error> {
    // One scratch for all sizes, so that what one leaves behind would spoil the next.
    let (random, scratch) = (&mut Random::new(0), &mut Scratch::default());
    for (size, count) in edge_sizes().chain([(5, 300), (200, 210)]) {
        let (first, second) = (random.matrix(size, count), random.matrix(size, count));
        let mut factor = Factor::default();
        factor.set_product(size, first.as_slice(), scratch)?;
        assert_factor(&factor, &square(&first));
        assert_factor(&Factor::from_covariance(&square(&first))?, &square(&first));
        factor.update(second.as_slice(), scratch)?;
        assert_factor(&factor, &sum(&square(&first), 1.0, &square(&second)));
    }
    Ok(())
}

#[test]
fn a_downdate_undoes_an_update() -> Result<(), Error> {
    let (random, scratch) = (&mut Random::new(1), &mut Scratch::default());
    for size in (1..=13).chain([33, 70]) {
        let (covariance, vector) = (random.covariance(size), random.vector(size));
        let mut factor =
            Factor::from_covariance(&sum(&covariance, 1.0, &square(&column(&vector))))?;
        factor.downdate(&vector, scratch)?;
        let lower = cholesky(&covariance).unwrap();
        assert_close(factor.as_matrix().as_slice(), lower.as_slice(), 1e-12);

        let mut coloured = apply(&lower, &vector);
        factor.whiten(&mut coloured)?;
        assert_close(&coloured, &vector, 1e-11);
    }
    Ok(())
}

#[test]
fn a_downdate_may_start_or_end_singular() -> Result<(), Error> {
    let (mut factor, scratch) = (Factor::default(), &mut Scratch::default());
    factor.set_diagonal(&[5.0, 0.0, 2.0])?;
    factor.downdate(&[3.0, 0.0, 0.0], scratch)?;
    factor.downdate(&[0.0, 0.0, 2.0], scratch)?;
    assert_factor(&factor, &diagonal(&[16.0, 0.0, 0.0]));
    assert_refused(factor.downdate(&[0.0, 1e-30, 0.0], scratch), "not positive semi-definite");
    assert_refused(factor.whiten(&mut [1.0, 1.0, 0.0]), "component 1");
    Ok(())
}

#[test]
fn a_failed_change_leaves_the_factor_as_it_was() -> Result<(), Error> {
    let original = Factor::from_covariance(&Random::new(2).covariance(6))?;
    let (mut factor, scratch) = (original.clone(), &mut Scratch::default());
    assert_refused(factor.downdate(&[0.1, 0.1, 0.1, 0.1, 0.1, 9.0], scratch), "component 5");
    assert_refused(factor.downdate(&[1.0], scratch), "has size 1");
    assert_refused(factor.update(&[1.0; 7], scratch), "size 6 is needed");
    assert_refused(factor.update(&[1e200; 6], scratch), "overflowed");
    for (component, bad) in (0..6).zip([f64::NAN, f64::INFINITY].into_iter().cycle()) {
        let mut vector = [0.0; 6];
        vector[component] = bad;
        assert_refused(
            factor.update(&vector, scratch),
            &format!("component {component} of the update"),
        );
        assert_refused(
            factor.downdate(&vector, scratch),
            &format!("component {component} of the downdate"),
        );
    }
    assert_eq!(factor, original);
    Ok(())
}
