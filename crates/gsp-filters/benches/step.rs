//! One `predict` and `update` of each filter, with 5 % of the readings far off.

use criterion::{BenchmarkId, Criterion};
use gsp_filters::graph::generate;
use gsp_filters::{
    Estimate, FourierBasis, Laplacian, Model, Preset, QuadratureFilter, RobustFilter, RobustUpdate,
    System, VertexSystem,
};
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;

fn readings(size: usize) -> Vec<Vec<f64>> {
    let mut random = Pcg64::seed_from_u64(0);
    let mut reading = || {
        random.sample::<f64, _>(StandardNormal) * if random.random_bool(0.05) { 50.0 } else { 1.0 }
    };
    (0..64).map(|_| (0..size).map(|_| reading()).collect()).collect()
}

fn each(size: usize, map: impl Fn(f64) -> f64 + Send + Sync + 'static) -> Model {
    Model::new(size, move |_, state, output| {
        output.iter_mut().zip(state).for_each(|(output, &x)| *output = map(x))
    })
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut criterion = Criterion::default().configure_from_args();
    let mut group = criterion.benchmark_group("step");
    let (transition, measurement) = (|x: f64| 0.9 * x, |x: f64| x + x.sin());
    for size in [10, 30, 100, 300] {
        let (series, basis) =
            (readings(size), FourierBasis::new(&generate::ring(size)?, Laplacian::Combinatorial)?);
        let mut rows = series.iter().cycle();
        let rules = [
            ("UKF", RobustUpdate::unweighted()),
            ("leave-one-out", RobustUpdate::leave_one_out()),
            ("GSP-GR-SRUKF", Preset::GspGrSrukf.rule(&basis)),
        ];
        for (name, rule) in rules {
            let system = System::new(each(size, transition), 0.01, each(size, measurement), 1.0)?;
            let mut filter =
                RobustFilter::with_rule(system, Estimate::new(vec![0.0; size], 1.0)?, rule)?;
            group.bench_function(BenchmarkId::new(name, size), |bencher| {
                bencher.iter(|| {
                    filter.predict().expect("a sound model");
                    filter.update(rows.next().expect("a cycle")).expect("finite readings").nis()
                });
            });
        }
        let system = VertexSystem::new(
            size,
            move |_, _, x| transition(x),
            0.01,
            move |_, _, x| measurement(x),
            1.0,
        )?;
        let mut filter = QuadratureFilter::new(system, 0.0, 1.0)?;
        group.bench_function(BenchmarkId::new("quadrature", size), |bencher| {
            bencher.iter(|| {
                filter.predict().expect("a sound model");
                filter.update(rows.next().expect("a cycle")).expect("finite readings").weights()[0]
            });
        });
    }
    group.finish();
    criterion.final_summary();
    Ok(())
}
