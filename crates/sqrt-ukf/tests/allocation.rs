//! A step allocates nothing after the first. This binary has a counting allocator of its own.

use allocation_counter::measure;
use sqrt_ukf::update::{Kalman, UpdateProblem, UpdateRule};
use sqrt_ukf::{Error, Estimate, Filter, Kinematics, Matrix, Model, SigmaPoints, System, Timeline};

/// On other processors than x86-64, faer allocates for all but its small products.
const LARGEST: usize = if cfg!(target_arch = "x86_64") { 4096 } else { 12 };

fn models(size: usize, states: usize) -> [Model; 4] {
    let function = |_, state: &[f64], output: &mut [f64]| {
        output.iter_mut().zip(state.iter().cycle()).for_each(|(y, x)| *y = 0.5 * x + 0.1 * x.sin());
    };
    let batch = move |step, points: &Matrix, outputs: &mut Matrix| {
        (0..points.column_count())
            .for_each(|k| function(step, points.column(k), outputs.column_mut(k)));
    };
    let jacobian = move |_, state: &[f64], slope: &mut Matrix| {
        (0..size).for_each(|k| slope[(k, k % states)] = 0.5 + 0.1 * state[k % states].cos());
    };
    let matrix =
        Matrix::from_fn(size, states, |row, column| 0.5 * f64::from(row % states == column));
    [
        Model::new(size, function),
        Model::batch(size, batch),
        Model::with_jacobian(size, function, jacobian),
        Model::linear(matrix).with_input(|step, term| term[0] = (step as f64).cos()),
    ]
}

/// The allocations in full, gappy, empty and outlying steps, after one step with `first` everywhere.
fn later_allocations(system: System, rule: impl UpdateRule, first: f64) -> Result<u64, Error> {
    let (start, size) =
        (Estimate::new(vec![0.1; system.state_size()], 1.0)?, system.measurement_size());
    let mut filter = Filter::with_rule(system, start, rule)?;
    filter.predict()?;
    filter.update(&vec![first; size])?;

    let patterns = [
        [0.2, 0.1],
        [0.2, 0.1],
        [f64::NAN, 0.3],
        [f64::NAN; 2],
        [0.1, 40.0],
        [40.0; 2],
        [0.2, 0.1],
    ];
    let series = patterns.map(|pair| Vec::from_iter(pair.into_iter().cycle().take(size)));
    let counts = measure(|| {
        for readings in &series {
            filter.predict().unwrap();
            filter.update(readings).unwrap();
        }
    });
    Ok(counts.count_total)
}

fn systems() -> impl Iterator<Item = System> {
    let sizes = [(1, 1), (3, 10), (10, 3), (30, 30), (70, 130), (130, 40)].into_iter();
    sizes.filter(|&(states, outputs)| states.max(outputs) <= LARGEST).flat_map(
        |(states, outputs)| {
            let pairs = models(states, states).into_iter().zip(models(outputs, states));
            pairs.map(|(f, h)| System::new(f, 0.1, h, 1.0).unwrap())
        },
    )
}

#[test]
fn the_counter_counts() {
    assert_eq!(measure(|| drop(std::hint::black_box(vec![1]))).count_total, 1);
}

#[test]
fn whether_the_first_gap_comes_late_or_first() -> Result<(), Error> {
    for system in systems() {
        for first in [0.2, f64::NAN] {
            assert_eq!(
                later_allocations(system.clone(), Kalman::default(), first)?,
                0,
                "{first} {system:?}"
            );
        }
    }
    Ok(())
}

#[test]
fn with_a_downdate_or_singular_noise() -> Result<(), Error> {
    let ([f, ..], [h, ..]) = (models(8, 8), models(3, 8));
    let downdating = System::new(f.clone(), 0.1, h.clone(), 1.0)?
        .with_sigma_points(SigmaPoints::scaled(1.0, 0.0, -5.0)?)?;
    for system in [downdating, System::new(f, 0.1, h, [0.0, 1.0, 0.0])?] {
        assert_eq!(later_allocations(system, Kalman::default(), 0.2)?, 0);
    }
    Ok(())
}

/// Does nothing until it meets an outlier.
struct Doubting(Vec<f64>);

impl UpdateRule for Doubting {
    fn weigh(&mut self, problem: &mut UpdateProblem) -> Result<(), Error> {
        if problem.report().scores().iter().any(|score| score.abs() > 10.0) {
            problem.inflate_prior(2.0)?;
            problem.add_variances(&self.0)?;
        }
        Ok(())
    }
}

#[test]
fn when_a_rule_first_acts_later() -> Result<(), Error> {
    for system in systems() {
        let rule = Doubting(vec![100.0; system.measurement_size()]);
        assert_eq!(later_allocations(system, rule, 0.2)?, 0);
    }
    Ok(())
}

#[test]
fn when_a_scalar_noise_changes() -> Result<(), Error> {
    let system = System::new(Model::identity(5), 1.0, Model::identity(5), 1.0)?;
    let mut filter = sqrt_ukf::Ukf::new(system, Estimate::new([0.0; 5], 1.0)?)?;
    let counts = measure(|| {
        filter.set_process_noise(2.0).unwrap();
        filter.set_measurement_noise(3.0).unwrap();
    });
    assert_eq!(counts.count_total, 0);
    Ok(())
}

#[test]
fn with_time_controls_angles_bounds_and_late_readings() -> Result<(), Error> {
    let drive = Model::with_context(4, |context, state, next| {
        let push = context.control()[0] * context.duration();
        next.iter_mut().zip(state).for_each(|(next, state)| *next = state + push);
        Ok(())
    });
    let sense = Model::with_context(2, |context, state, readings| {
        (0..2).for_each(|k| readings[k] = state[k] + context.noise()[k]);
        Ok(())
    });
    let noise = Kinematics::constant_velocity(2, 0.1)?.process_noise();
    let system = System::new(drive.with_angles([0]), noise, sense.with_noise_inputs(2), 1.0)?;
    let start = Estimate::new([0.0; 4], 0.1)?;
    let mut filter = sqrt_ukf::Ukf::new(system.with_bounds(1, -2.0..=2.0)?, start)?;
    let mut timeline = Timeline::new(filter.clone(), 0.0, 4)?;
    timeline.set_control(0.0, &[1.0])?;
    let mut step = |time: f64| {
        filter.predict_by(time.fract(), &[1.0]).unwrap();
        filter.predicted_measurement(&[]).unwrap();
        filter.update(&[0.0, time]).unwrap();
        filter.preview_update(&[0.0, time], &[]).unwrap();
        timeline.update(time, &[0.0, time]).unwrap();
    };
    step(0.1);
    let counts =
        measure(|| [1.5, 0.7, 2.2, 3.0, 2.9, 9.5, 8.1, 20.3].into_iter().for_each(&mut step));
    assert_eq!(counts.count_total, 0);
    Ok(())
}
