//! After a first, uneventful step, nothing allocates: not an outlier, a gap or a lock-out.

use gsp_filters::loss::Cauchy;
use gsp_filters::{
    Estimate, Gain, Model, Preset, QuadratureFilter, RobustFilter, RobustUpdate, System,
    VertexSystem,
};

use crate::support::basis;

/// On other processors than x86-64, faer allocates for all but its small products.
const LARGEST: usize = if cfg!(target_arch = "x86_64") { 4096 } else { 12 };

fn eventful_readings(size: usize) -> Vec<Vec<f64>> {
    let every = |stride: usize, value: f64| {
        (0..size).map(|k| if k % stride == 0 { value } else { 0.1 }).collect()
    };
    let mut series = vec![every(7, 50.0), every(3, f64::NAN), every(5, 1e300), every(1, f64::NAN)];
    series.extend(vec![every(1, 90.0); 4]);
    series
}

#[test]
fn no_rule_allocates() {
    for size in [4, 12, 30, 70].into_iter().filter(|&size| size <= LARGEST) {
        let basis = basis(size, 0);
        let mut rules =
            vec![RobustUpdate::default(), RobustUpdate::default().with_loss(Cauchy::efficient())];
        rules.extend(Preset::ALL.iter().flat_map(|preset| {
            [Gain::Full, Gain::Diagonal].map(|gain| preset.rule(&basis).with_gain(gain))
        }));
        for rule in rules {
            let bend = Model::new(size, |_, x, y| {
                y.iter_mut().zip(x).for_each(|(y, x)| *y = x + 0.1 * x.sin())
            });
            let system = System::new(bend.clone(), 0.1, bend, 1.0).unwrap();
            let mut filter = RobustFilter::with_rule(
                system,
                Estimate::new(vec![0.0; size], 1.0).unwrap(),
                rule.clone(),
            )
            .unwrap();
            let mut step = |readings: &[f64]| {
                filter.predict().unwrap();
                // An unweighted rule refuses the absurd readings, and must not allocate for that either.
                assert!(filter.update(readings).is_ok() || readings.contains(&1e300));
            };
            step(&vec![0.1; size]);
            for (index, readings) in eventful_readings(size).iter().enumerate() {
                assert_eq!(
                    allocation_counter::measure(|| step(readings)).count_total,
                    0,
                    "{rule:?}, size {size}, row {index}"
                );
            }
        }
    }
}

#[test]
fn the_quadrature_filter_does_not_allocate() {
    let system = VertexSystem::new(9, |_, _, x| x, 0.1, |_, _, x| x, 1.0).unwrap();
    let mut filter = QuadratureFilter::new(system, 0.0, 1.0).unwrap();
    for readings in eventful_readings(9) {
        let counted = allocation_counter::measure(|| {
            filter.predict().unwrap();
            filter.update(&readings).unwrap();
        });
        assert_eq!(counted.count_total, 0);
    }
}
