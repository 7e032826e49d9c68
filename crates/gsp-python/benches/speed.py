"""Times the package beside FilterPy, a vectorised NumPy UKF, pykalman and statsmodels.

All run on one thread and are first checked to give the same estimates. They then take turns, and
each one's least processor time counts.
"""

import os

for _name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS", "RAYON_NUM_THREADS"):
    os.environ[_name] = "1"

import time
from collections.abc import Callable

import numpy as np
import pykalman
from filterpy.kalman import MerweScaledSigmaPoints, UnscentedKalmanFilter
from scipy.linalg.lapack import dposv, dpotrf
from statsmodels.tsa.statespace import kalman_smoother

import gsp_filters as gsp

TURNS = 7
PROCESS_NOISE, READING_NOISE, VARIANCE = 0.01, 10.0, 4.0

Entrant = Callable[[], np.ndarray]


def transition(x: np.ndarray, step: int) -> np.ndarray:
    return x / 2 + 25 * x / (1 + x * x) + 8 * np.cos(1.2 * (step - 1))


def measurement(x: np.ndarray) -> np.ndarray:
    return x + np.sin(x)


def ours(start: np.ndarray) -> gsp.Filter:
    return gsp.Filter(
        transition=gsp.Model(transition, vectorized=True),
        measurement=gsp.Model(measurement, vectorized=True),
        process_noise=PROCESS_NOISE,
        measurement_noise=READING_NOISE,
        mean=start,
        covariance=VARIANCE,
    )


def ours_by_step(start: np.ndarray, readings: np.ndarray) -> np.ndarray:
    ukf = ours(start)
    for row in readings:
        ukf.predict()
        ukf.update(row)
    return ukf.mean


def filterpy_ukf(start: np.ndarray, readings: np.ndarray) -> np.ndarray:
    size = len(start)
    points, eye = MerweScaledSigmaPoints(size, 1.0, 2.0, 0.0), np.eye(size)
    ukf = UnscentedKalmanFilter(
        size, size, 1.0, measurement, lambda x, _, step: transition(x, step), points
    )
    ukf.x, ukf.P, ukf.Q, ukf.R = start, VARIANCE * eye, PROCESS_NOISE * eye, READING_NOISE * eye
    for step, row in enumerate(readings, 1):
        ukf.predict(step=step)
        ukf.update(row)
    return ukf.x


def numpy_ukf(start: np.ndarray, readings: np.ndarray) -> np.ndarray:
    """The covariance form, with no loop over points, symmetric products and bare LAPACK calls."""
    size = len(start)
    eye, spread, points = np.eye(size), np.sqrt(size), np.empty((2 * size + 1, size))
    q, r = PROCESS_NOISE * eye, READING_NOISE * eye
    weights = np.r_[0.0, np.full(2 * size, 0.5 / size)]
    roots = np.sqrt(np.r_[2.0, weights[1:]])[:, None]

    def draw(mean: np.ndarray, covariance: np.ndarray) -> np.ndarray:
        offsets = spread * dpotrf(covariance, lower=True)[0].T
        points[0] = mean
        np.add(mean, offsets, out=points[1 : size + 1])
        np.subtract(mean, offsets, out=points[size + 1 :])
        return offsets

    mean, covariance = start, VARIANCE * eye
    for step, row in enumerate(readings, 1):
        draw(mean, covariance)
        moved = transition(points, step)
        mean = weights @ moved
        moved = (moved - mean) * roots
        covariance = moved.T @ moved + q
        offsets = draw(mean, covariance)
        sensed = measurement(points)
        expected = weights @ sensed
        cross = (sensed[1 : size + 1] - sensed[size + 1 :]).T @ offsets * (0.5 / size)
        sensed = (sensed - expected) * roots
        gain = dposv(sensed.T @ sensed + r, cross, lower=True)[1].T
        mean, covariance = mean + gain @ (row - expected), covariance - gain @ cross
    return mean


def unscented(size: int, steps: int) -> dict[str, Entrant]:
    random, start = np.random.default_rng(1), 0.5 * (np.arange(size) % 10 + 1)
    state, readings = start, np.empty((steps, size))
    for step in range(steps):
        state = transition(state, step + 1) + random.normal(0, PROCESS_NOISE**0.5, size)
        readings[step] = measurement(state) + random.normal(0, READING_NOISE**0.5, size)
    # The system is chaotic, so the estimates are compared after a few steps.
    few = ours_by_step(start, readings[:5])
    np.testing.assert_allclose(numpy_ukf(start, readings[:5]), few, atol=1e-8)
    # FilterPy's update uses the points of the prediction again, so only that can be compared.
    np.testing.assert_allclose(
        filterpy_ukf(start, [None]), ours_by_step(start, np.full((1, size), np.nan)), atol=1e-8
    )
    return {
        "ours, whole series": lambda: ours(start).filter(readings, covariances=False).mean,
        "ours, step by step": lambda: ours_by_step(start, readings),
        "NumPy UKF": lambda: numpy_ukf(start, readings),
        "FilterPy": lambda: filterpy_ukf(start, readings),
    }


def linear(steps: int) -> dict[str, Entrant]:
    """Constant velocity in a plane, with the position measured."""
    f, h = np.eye(4) + np.eye(4, k=2), np.eye(2, 4)
    q, r, mean, covariance = 0.01 * np.eye(4), np.eye(2), np.zeros(4), np.eye(4)
    random = np.random.default_rng(1)
    readings = random.normal(0, 0.1, (steps, 2)).cumsum(0).cumsum(0) + random.normal(
        size=(steps, 2)
    )

    def with_ours() -> np.ndarray:
        noises = {"process_noise": q, "measurement_noise": r}
        kalman = gsp.Filter(transition=f, measurement=h, mean=mean, covariance=covariance, **noises)
        return kalman.smooth(readings, predict_first=False).mean

    def with_pykalman() -> np.ndarray:
        return pykalman.KalmanFilter(f, h, q, r, None, None, mean, covariance).smooth(readings)[0]

    def with_statsmodels() -> np.ndarray:
        model = kalman_smoother.KalmanSmoother(2, 4)
        model.bind(readings)
        model["transition"], model["design"], model["selection"] = f, h, np.eye(4)
        model["state_cov"], model["obs_cov"] = q, r
        model.initialize_known(mean, covariance)
        # No more than the others give: it would also smooth the disturbances.
        model.smoother_output = kalman_smoother.SMOOTHER_STATE | kalman_smoother.SMOOTHER_STATE_COV
        return model.smooth().smoothed_state.T

    for other in (with_pykalman, with_statsmodels):
        np.testing.assert_allclose(other(), with_ours(), atol=1e-6)
    return {"ours": with_ours, "statsmodels": with_statsmodels, "pykalman": with_pykalman}


def race(title: str, entrants: dict[str, Entrant], steps: int) -> None:
    least = dict.fromkeys(entrants, np.inf)
    for _ in range(TURNS):
        for name, entrant in entrants.items():
            began = time.process_time()
            entrant()
            least[name] = min(least[name], time.process_time() - began)
    print(f"{title:38} µs a step  ratio")
    for name, seconds in least.items():
        ratio = seconds / next(iter(least.values()))
        print(f"  {name:34} {1e6 * seconds / steps:11.1f} {ratio:6.2f}", flush=True)


if __name__ == "__main__":
    race("UKF, N = 10", unscented(10, 500), 500)
    race("UKF, N = 100", unscented(100, 40), 40)
    race("Linear filter and smoother, 4 states", linear(10_000), 10_000)
