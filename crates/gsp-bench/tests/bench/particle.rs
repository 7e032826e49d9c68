use gsp_bench::filters::ukf::update::Kalman;
use gsp_bench::filters::ukf::{Estimate, Model, System};
use gsp_bench::noise::{GaussianMixture, Noise};
use gsp_bench::{Contender, Error, MonteCarlo, PaperNoise, Random, Scenario, Trial, VertexModel};

use crate::assert_close;

/// Two vertices that decay by 0.9 a step, with some readings missing.
#[derive(Clone)]
struct Decay<N>(N);

impl<N: Noise> VertexModel for Decay<N> {
    fn transition(&self, _: usize, _: usize, state: f64) -> f64 {
        0.9 * state
    }

    fn measurement(&self, _: usize, vertex: usize, state: f64) -> f64 {
        (vertex + 1) as f64 * state
    }

    fn process_variance(&self) -> f64 {
        0.25
    }

    fn assumed_variance(&self) -> f64 {
        2.0
    }

    fn noise(&self) -> &dyn Noise {
        &self.0
    }
}

impl<N: Noise> Scenario for Decay<N> {
    fn simulate(&self, random: &mut Random) -> Result<Trial, Error> {
        let (transition, measurement) = ([[0.9, 0.0], [0.0, 0.9]], [[1.0, 0.0], [0.0, 2.0]]);
        let system = System::new(Model::linear(transition), 0.25, Model::linear(measurement), 2.0)?;
        let mut trial = Trial::new(system, Estimate::new([0.0; 2], 4.0)?)?;
        let mut state = [2.0 * random.normal(), 2.0 * random.normal()];
        for step in 1..=20 {
            state = state.map(|x| 0.9 * x + 0.5 * random.normal());
            let first = if step % 5 == 0 { f64::NAN } else { state[0] + self.0.sample(random) };
            trial.push(&state, &[first, 2.0 * state[1] + self.0.sample(random)])?;
        }
        Ok(trial)
    }
}

fn against_kalman(
    noise: impl Noise + Clone + 'static,
    particles: usize,
) -> Vec<gsp_bench::Outcome> {
    let model = Decay(noise);
    let particle = Contender::particle("particle", model.clone(), particles).unwrap();
    let contenders = [particle, Contender::from_rule("Kalman", Kalman::default())];
    MonteCarlo::new(20, 1).unwrap().run(&model, &contenders).unwrap()
}

#[test]
fn on_a_linear_gaussian_model_it_is_the_kalman_filter() {
    let outcomes = against_kalman(GaussianMixture::gaussian(2.0).unwrap(), 10_000);
    for (particle, kalman) in outcomes[0].rmse_by_step().into_iter().zip(outcomes[1].rmse_by_step())
    {
        assert_close(particle / kalman, 1.0, 0.02);
    }
}

#[test]
fn it_uses_the_true_law() {
    for noise in [PaperNoise::Asymmetric, PaperNoise::Stable, PaperNoise::Rayleigh] {
        let outcomes = against_kalman(noise.law(), 1000);
        assert!(outcomes[0].rmse().unwrap() < 0.6 * outcomes[1].rmse().unwrap(), "{noise:?}");
    }
}

#[test]
fn it_outlives_readings_that_no_particle_explains() {
    assert!(against_kalman(PaperNoise::Rayleigh.law(), 1)[0].failures().is_empty());
}
