"""The same answers as FilterPy, pykalman and statsmodels."""

import numpy as np
import pytest
from conftest import Linear
from filterpy.kalman import ExtendedKalmanFilter, MerweScaledSigmaPoints, UnscentedKalmanFilter
from pykalman import KalmanFilter
from scipy.optimize import minimize
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

import gsp_filters as gsp


def assert_close(found: object, expected: object) -> None:
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-8)


def move(x: np.ndarray, dt: float) -> np.ndarray:
    return 0.9 * x + dt * np.sin(np.roll(x, -1, axis=-1))


def sense(x: np.ndarray) -> np.ndarray:
    a, b, c, d = x.T
    return np.array([a * b, np.hypot(c, d), a + np.cos(d)]).T


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize("sigma_points", [(1.0, 2.0, 0.0), (0.3, 2.0, 1.0)])
def test_filterpy_ukf_and_smoother(
    linear: Linear, vectorized: bool, sigma_points: tuple[float, float, float]
) -> None:
    points = MerweScaledSigmaPoints(4, *sigma_points)
    theirs = UnscentedKalmanFilter(4, 3, 0.3, sense, move, points)
    theirs.x, theirs.P, theirs.Q, theirs.R = linear.mean, linear.covariance, linear.q, linear.r
    ours = linear.filter(
        transition=gsp.Model(move, vectorized=vectorized),
        measurement=gsp.Model(sense, vectorized=vectorized),
        sigma_points=sigma_points,
    )
    random, truth = np.random.default_rng(5), [linear.mean]
    for _ in range(15):
        truth.append(random.multivariate_normal(move(truth[-1], 0.3), linear.q))
    readings = random.multivariate_normal(np.zeros(3), linear.r, 15) + sense(np.array(truth[1:]))
    means, covariances = [], []
    smoothed = ours.smooth(readings, dt=0.3)
    for row in readings:
        theirs.predict()
        # Points drawn from the prediction, so that the update knows of the process noise.
        theirs.sigmas_f = points.sigma_points(theirs.x, theirs.P)
        theirs.update(row)
        ours.predict(dt=0.3)
        update = ours.update(row)
        assert_close(ours.mean, theirs.x)
        assert_close(ours.covariance, theirs.P)
        assert_close(update.innovation, theirs.y)
        assert_close(update.log_likelihood, theirs.log_likelihood)
        means.append(theirs.x.copy())
        covariances.append(theirs.P.copy())
    mean, covariance, _ = theirs.rts_smoother(np.array(means), np.array(covariances))
    assert_close(smoothed.mean, mean)
    assert_close(smoothed.covariance, covariance)


def test_filterpy_ekf_with_a_control(linear: Linear) -> None:
    def jacobian(x: np.ndarray) -> np.ndarray:
        a, b, c, d = x
        length = np.hypot(c, d)
        return np.array([[b, a, 0, 0], [0, 0, c / length, d / length], [1, 0, 0, -np.sin(d)]])

    theirs = ExtendedKalmanFilter(4, 3)
    theirs.x, theirs.P, theirs.Q, theirs.R = linear.mean, linear.covariance, linear.q, linear.r
    theirs.F, theirs.B = linear.f, linear.h.T
    controls = linear.readings[20:30] / 10
    ours = linear.filter(
        transition=gsp.Model(linear.f, offset=lambda u: linear.h.T @ u),
        measurement=gsp.Model(sense, jacobian=jacobian),
    ).filter(linear.readings[:10], u=controls)
    for step, control in enumerate(controls):
        theirs.predict(control)
        theirs.update(linear.readings[step], jacobian, sense)
        assert_close(ours.mean[step], theirs.x)
        assert_close(ours.covariance[step], theirs.P)


def test_pykalman_filter_and_smoother(linear: Linear) -> None:
    readings = np.ma.masked_array(linear.readings)
    readings[[0, 7, 8, 79]] = np.ma.masked
    drift, bias = np.arange(4.0), np.ones(3)
    theirs = KalmanFilter(
        linear.f, linear.h, linear.q, linear.r, drift, bias, linear.mean, linear.covariance
    )
    ours = linear.filter(
        transition=gsp.Model(linear.f, offset=drift), measurement=gsp.Model(linear.h, offset=bias)
    )
    for method in ("filter", "smooth"):
        result = getattr(ours, method)(readings, predict_first=False)
        mean, covariance = getattr(theirs, method)(readings)
        assert_close(result.mean, mean)
        assert_close(result.covariance, covariance)
        assert_close(result.stddev**2, np.einsum("tii->ti", covariance))


def statsmodels_of(linear: Linear, readings: np.ndarray) -> KalmanSmoother:
    model = KalmanSmoother(3, 4, tolerance=0)
    model.bind(readings.copy())
    model["transition"], model["design"], model["selection"] = linear.f, linear.h, np.eye(4)
    model["state_cov"], model["obs_cov"] = linear.q, linear.r
    predicted = linear.f @ linear.covariance @ linear.f.T + linear.q
    model.initialize_known(linear.f @ linear.mean, predicted)
    return model


def test_statsmodels_likelihood_with_partly_missing_rows(linear: Linear) -> None:
    readings = np.where(np.random.default_rng(2).random((80, 3)) < 0.3, np.nan, linear.readings)
    theirs, ours = statsmodels_of(linear, readings).smooth(), linear.filter().smooth(readings)
    assert_close(ours.log_likelihoods, theirs.llf_obs)
    assert_close(ours.log_likelihood, theirs.llf)
    assert_close(ours.mean, theirs.smoothed_state.T)


def test_the_learned_noise_is_statsmodels_most_likely(linear: Linear) -> None:
    q, r = linear.q, linear.r

    def cost(logarithms: np.ndarray) -> float:
        linear.q, linear.r = np.exp(logarithms[0]) * q, np.exp(logarithms[1]) * r
        return -statsmodels_of(linear, linear.readings).loglike()

    learned = linear.filter(process_noise=9 * q).learn_noise(linear.readings, measurement="scalar")
    best = minimize(cost, [0.0, 0.0], method="Nelder-Mead", tol=1e-10)
    assert learned.converged
    assert_close(learned.log_likelihood, -best.fun)
    assert_close(learned.filter.filter(linear.readings).log_likelihood, -best.fun)
    np.testing.assert_allclose(learned.process_noise, np.exp(best.x[0]) * q, rtol=1e-4)
