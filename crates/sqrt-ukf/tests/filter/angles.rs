use std::f64::consts::PI;

use sqrt_ukf::{Error, Estimate, Model, System, Ukf, wrap_angle};

use crate::support::{FORMS, Random, assert_close, assert_refused};

#[test]
fn two_sides_of_the_cut_meet_on_it() -> Result<(), Error> {
    let wrapping = Model::new(1, |_, angle, output| output[0] = wrap_angle(angle[0]));
    for model in FORMS.map(|form| form.model(&[[1.0]].into())).into_iter().chain([wrapping]) {
        let model = model.with_angles([0]);
        let system = System::new(model.clone(), 0.0, model, 0.01)?;
        let mut filter = Ukf::new(system, Estimate::new([3.13], 0.01)?)?;
        let report = &filter.run([[-3.13]])?[0].report;
        assert_close(report.innovation(), &[2.0 * (PI - 3.13)], 1e-10);
        assert_close(&[filter.estimate().mean()[0].abs()], &[PI], 1e-12);
        assert_close(filter.estimate().covariance().as_slice(), &[0.005], 1e-10);
    }
    Ok(())
}

#[test]
fn a_wheel_is_smoothed_as_if_its_angle_never_wrapped() -> Result<(), Error> {
    let random = &mut Random::new(1);
    let angles = Vec::from_iter((1..60).map(|step| 0.7 * step as f64 + 0.1 * random.normal()));
    let smooth = |wrap: fn(f64) -> f64, marked: &[usize]| {
        let spin =
            Model::new(2, move |_, x, next| next.copy_from_slice(&[wrap(x[0] + x[1]), x[1]]));
        let sense = Model::new(1, move |_, x, reading| reading[0] = wrap(x[0]));
        let [spin, sense] = [spin, sense].map(|model| model.with_angles(marked.iter().copied()));
        let system = System::new(spin, 1e-3, sense, 0.01)?;
        let mut filter = Ukf::new(system, Estimate::new([0.0, 0.5], 0.1)?)?;
        filter.start_recording();
        filter.run(angles.iter().map(|&angle| [wrap(angle)]))?;
        filter.smooth()
    };
    for (wrapped, line) in smooth(wrap_angle, &[0])?.iter().zip(smooth(|angle| angle, &[])?) {
        let mean = line.estimate.mean();
        assert_close(wrapped.estimate.mean(), &[wrap_angle(mean[0]), mean[1]], 1e-10);
        let [found, expected] = [wrapped, &line].map(|step| step.estimate.covariance());
        assert_close(found.as_slice(), expected.as_slice(), 1e-9);
    }
    Ok(())
}

#[test]
fn an_unknown_heading_keeps_its_variance() -> Result<(), Error> {
    let compass = Model::new(1, |_, x, y| y[0] = wrap_angle(x[0])).with_angles([0]);
    let system = System::new(compass.clone(), 0.0, compass, 0.01)?;
    let mut filter = Ukf::new(system, Estimate::new([0.0], 40.0)?)?;
    filter.predict()?;
    assert_close(filter.estimate().covariance().as_slice(), &[40.0], 1e-10);
    filter.update(&[-3.0])?;
    assert_close(filter.estimate().mean(), &[-3.0 * 40.0 / 40.01], 1e-10);
    Ok(())
}

#[test]
fn an_angle_must_be_a_component() {
    let beyond = Model::identity(2).with_angles([2]);
    assert_refused(System::new(beyond, 1.0, Model::identity(2), 1.0), "on component 2");
}
