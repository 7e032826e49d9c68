use std::f64::consts::PI;

use gsp_bench::noise::{GaussianMixture, Noise, Rayleigh, Stable};
use gsp_bench::{PaperNoise, Random};
use statrs::distribution::{Continuous, ContinuousCDF, Normal, Weibull};

use crate::assert_close;

const DRAWS: usize = 200_000;

type Mixture = &'static [(f64, f64, f64)];

const MIXTURES: [(PaperNoise, Mixture); 5] = [
    (PaperNoise::Gaussian1, &[(1.0, 0.0, 1.0)]),
    (PaperNoise::Gaussian100, &[(1.0, 0.0, 100.0)]),
    (PaperNoise::Mixture, &[(0.99, 0.0, 10.0), (0.01, 0.0, 10_000.0)]),
    (PaperNoise::BiasedMixture, &[(0.99, -0.1, 10.0), (0.01, 0.1, 10_000.0)]),
    (PaperNoise::Asymmetric, &[(0.8, 0.0, 1.0), (0.1, 1.0, 1000.0), (0.1, -1.0, 1000.0)]),
];

const STABLE_LAWS: [(f64, f64, f64); 4] =
    [(1.1, -1.0, 1.0), (1.5, 0.0, 0.5), (1.8, -0.5, 2.0), (2.0, 1.0, 1.0)];

fn draws(noise: &dyn Noise) -> Vec<f64> {
    let mut random = Random::new(1);
    (0..DRAWS).map(|_| noise.sample(&mut random)).collect()
}

fn mixed(mixture: Mixture, of: impl Fn(Normal) -> f64) -> f64 {
    mixture
        .iter()
        .map(|&(share, mean, variance)| share * of(Normal::new(mean, variance.sqrt()).unwrap()))
        .sum()
}

/// The Kolmogorov-Smirnov test, at the 0.1 % level.
fn follows(noise: PaperNoise, cdf: impl Fn(f64) -> f64) -> bool {
    let mut sample = draws(&noise.law());
    sample.sort_by(f64::total_cmp);
    let gap =
        |(rank, &value): (usize, &f64)| (cdf(value) - (rank as f64 + 0.5) / DRAWS as f64).abs();
    sample.iter().enumerate().map(gap).fold(0.0, f64::max) < 1.95 / (DRAWS as f64).sqrt()
}

/// The modulus and argument of the S1 characteristic function at `t > 0`.
fn characteristic((alpha, skew, scale): (f64, f64, f64), t: f64) -> (f64, f64) {
    let power = (scale * t).powf(alpha);
    ((-power).exp(), power * skew * (PI * alpha / 2.0).tan())
}

fn stable_laws() -> impl Iterator<Item = ((f64, f64, f64), Box<dyn Noise>)> {
    let others = STABLE_LAWS
        .map(|law| (law, Box::new(Stable::new(law.0, law.1, law.2).unwrap()) as Box<dyn Noise>));
    others
        .into_iter()
        .chain([((1.2, 1.0, 1.0), Box::new(PaperNoise::Stable.law()) as Box<dyn Noise>)])
}

#[test]
fn mixtures_follow_their_distributions() {
    for (noise, mixture) in MIXTURES {
        assert!(follows(noise, |x| mixed(mixture, |normal| normal.cdf(x))), "{noise:?}");
        for x in [-300.0, -8.0, 0.0, 0.7, 25.0] {
            let density = mixed(mixture, |normal| normal.pdf(x));
            assert_close(noise.law().log_density(x).unwrap().exp(), density, 1e-10 * density);
        }
    }
}

#[test]
fn the_test_tells_the_biased_mixture_from_the_plain_one() {
    assert!(!follows(PaperNoise::BiasedMixture, |x| mixed(MIXTURES[2].1, |normal| normal.cdf(x))));
}

#[test]
fn rare_components_have_their_share_and_width() {
    for (noise, mixture) in &MIXTURES[2..] {
        let expected = DRAWS as f64 * mixed(mixture, |normal| normal.cdf(-60.0) + normal.sf(60.0));
        let found = draws(&noise.law()).iter().filter(|value| value.abs() > 60.0).count();
        assert_close(found as f64, expected, 4.0 * expected.sqrt());
    }
}

#[test]
fn rayleigh_noise_is_a_weibull_law_of_shape_two() {
    let weibull = Weibull::new(2.0, 3.0 * 2f64.sqrt()).unwrap();
    assert!(follows(PaperNoise::Rayleigh, |x| weibull.cdf(x)));
    for x in [-1.0, 0.0, 0.1, 3.0, 20.0] {
        assert_close(
            PaperNoise::Rayleigh.law().log_density(x).unwrap().exp(),
            weibull.pdf(x),
            1e-12,
        );
    }
    assert_close(PaperNoise::Rayleigh.assumed_variance(), 3.863, 1e-3);
}

#[test]
fn stable_noise_has_its_characteristic_function() {
    for (law, noise) in stable_laws() {
        let sample = draws(&*noise);
        for t in [0.02, 0.1, 0.3, 0.7, 1.5] {
            let mean =
                |of: fn(f64) -> f64| sample.iter().map(|x| of(t * x)).sum::<f64>() / DRAWS as f64;
            let (modulus, argument) = characteristic(law, t);
            assert_close(mean(f64::cos), modulus * argument.cos(), 0.007);
            assert_close(mean(f64::sin), modulus * argument.sin(), 0.007);
        }
    }
}

#[test]
fn the_stable_density_is_the_inverse_of_the_characteristic_function() {
    const STEP: f64 = 2e-4;
    for (law, noise) in stable_laws() {
        for x in [-12.0, -5.0, -3.0, -1.0, 0.0, 0.3, 2.0, 6.0, 30.0] {
            let term = |index: u32| {
                let t = (f64::from(index) + 0.5) * STEP;
                let (modulus, argument) = characteristic(law, t);
                modulus * (argument - t * x).cos()
            };
            let expected = (0..100_000).map(term).sum::<f64>() * STEP / PI;
            assert_close(noise.log_density(x).unwrap().exp(), expected, 2e-3 * expected + 1e-6);
        }
    }
}

#[test]
fn the_stable_density_has_its_tails() {
    let noise = PaperNoise::Stable.law();
    let constant = 2.0 * statrs::function::gamma::gamma(2.2) * (0.6 * PI).sin() / PI;
    for x in [5e3_f64, 1e8] {
        assert_close(noise.log_density(x).unwrap(), (constant * x.powf(-2.2)).ln(), 0.01);
    }
    let light = [-7.0, -20.0, -1e3, -1e9].map(|x| noise.log_density(x).unwrap());
    assert!(light.is_sorted_by(|nearer, further| nearer > further), "{light:?}");
}

#[test]
fn no_density_is_nan() {
    let laws = PaperNoise::ALL.iter().map(|noise| Box::new(noise.law()) as Box<dyn Noise>);
    for noise in laws.chain(stable_laws().map(|(_, noise)| noise)) {
        let near = (-1200..1200).map(|index| (f64::from(index) / 100.0).sinh());
        for x in near.chain([f64::NEG_INFINITY, -1e300, 1e300, f64::INFINITY]) {
            assert!(noise.log_density(x).unwrap() < 1.0, "at {x}");
        }
    }
}

#[test]
fn impossible_laws_are_refused() {
    let error = GaussianMixture::new(&[(0.5, 0.0, 1.0)]).unwrap_err();
    assert_eq!(error.to_string(), "the sum of the shares is 0.5, but must be 1");
    assert!(GaussianMixture::new(&[]).is_err());
    assert!(GaussianMixture::new(&[(1.0, f64::NAN, 1.0)]).is_err());
    assert!(GaussianMixture::gaussian(0.0).is_err());
    assert!(Rayleigh::new(-1.0).is_err());
    assert!(Stable::new(2.1, 0.0, 1.0).is_err());
    assert!(Stable::new(1.5, 1.1, 1.0).is_err());
}
