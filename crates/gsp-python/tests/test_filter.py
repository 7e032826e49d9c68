"""What the filter offers beyond its peers' numbers."""

import copy
import gc
import json
import pickle
import traceback
import weakref
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import Linear
from numpy.testing import assert_allclose, assert_array_equal

import gsp_filters as gsp

CRATES = Path(__file__).parents[2]


def walk(size: int = 1, **changes: object) -> gsp.Filter:
    noises = {"process_noise": 1.0, "measurement_noise": 1.0, "covariance": 1.0}
    return gsp.Filter(**{**noises, "mean": np.zeros(size), **changes})


def test_any_dtype_order_or_mark_of_a_gap_gives_the_same(linear: Linear) -> None:
    whole = np.round(linear.readings)
    gaps = np.random.default_rng(3).random(whole.shape) < 0.2
    plain = np.where(gaps, np.nan, whole)
    expected = linear.filter().filter(plain).mean
    masked = np.ma.masked_array(whole.astype(np.int16), gaps)
    unaligned = np.frombuffer(b"\0" + plain.tobytes(), offset=1).reshape(plain.shape)
    for readings in (
        plain.astype(np.float32),
        plain.astype(">f8"),
        np.asfortranarray(plain),
        np.repeat(plain, 2, axis=0)[::2],
        unaligned,
        masked,
        list(masked),
        np.where(gaps, None, whole).tolist(),
        pd.DataFrame(plain).astype("Int64"),
    ):
        ours = linear.filter(transition=np.asfortranarray(linear.f))
        assert_array_equal(ours.filter(readings).mean, expected)


def test_steps_and_series_agree_and_a_series_changes_nothing(linear: Linear) -> None:
    ours = linear.filter(rule=gsp.Robust())
    first, whole = ours.filter(linear.readings[:40]), ours.filter(linear.readings)
    assert ours.step == 0
    ours.state = first.state
    for row in linear.readings[40:]:
        ours.predict()
        update = ours.update(row)
    assert ours.state == whole.state
    assert_array_equal(update.weights, whole.weights[-1])
    assert update.nis == whole.nis[-1]


@pytest.mark.parametrize("as_function", [False, True])
def test_many_series_are_each_as_if_alone(linear: Linear, as_function: bool) -> None:
    readings, means = linear.readings.reshape(5, 16, 3), np.arange(20.0).reshape(5, 4)
    pushes = {"u": readings[::-1, :, 0]} if as_function else {}
    ours = linear.filter(transition=(lambda x, u: linear.f @ x + u) if as_function else linear.f)
    for start in (None, means):
        together = ours.smooth(readings, mean=start, **pushes)
        for k in range(5):
            own = {name: values[k] for name, values in pushes.items()}
            alone = ours.smooth(readings[k], mean=None if start is None else start[k], **own)
            assert_array_equal(together.mean[k], alone.mean)
            assert_array_equal(together.covariance[k], alone.covariance)
            assert together.log_likelihood[k] == alone.log_likelihood
            assert together.state[k] == alone.state


def test_inputs_reach_their_own_step() -> None:
    ours = walk(transition=lambda x, step, push: x + step * push, process_noise=lambda dt: 2 * dt)
    inputs = {"push": pd.Series([1, 10, 100], index=[2, 1, 0]), "dt": [1, 2, 3]}
    result = ours.smooth([np.nan] * 3, **inputs)
    assert_allclose(result.mean[:, 0], [1, 21, 321])
    assert_allclose(result.covariance[:, 0, 0], [3, 7, 13])
    result = ours.filter([np.nan] * 3, predict_first=False, covariances=False, **inputs)
    assert_allclose(result.mean[:, 0], [0, 10, 210], atol=1e-12)
    assert_allclose(result.stddev[:, 0] ** 2, [1, 5, 11])


def test_a_noise_that_follows_the_step_is_learned_as_a_multiple() -> None:
    random = np.random.default_rng(4)
    dt = random.uniform(0.1, 3, 2000)
    readings = np.cumsum(random.normal(size=2000) * np.sqrt(5 * dt))
    ours = walk(process_noise=lambda dt: dt, measurement_noise=1e-6)
    learned = ours.learn_noise(readings, measurement="fixed", dt=dt)
    assert learned.process_noise(2.0) == pytest.approx(10, rel=0.1)


def test_another_sensor_holds_for_one_update() -> None:
    ours = walk(2)
    ours.update(4.0, measurement=lambda x: x[1], measurement_noise=3.0)
    assert_allclose(ours.mean, [0, 1], atol=1e-12)
    ours.update([2.0, np.nan])
    assert_allclose(ours.mean, [1, 1])


def test_angles_and_bounds() -> None:
    heading = gsp.Model(angles=[0])
    compass = walk(transition=heading, measurement=heading, mean=3.1)
    compass.update(-3.1)
    assert abs(compass.mean[0]) == pytest.approx(np.pi)
    tank = walk(mean=1003.0, bounds={0: (1000, None)})
    assert pickle.loads(pickle.dumps(tank)).filter([990.0] * 9).mean.min() >= 1000


def test_the_robust_rule_rejects_a_spike() -> None:
    readings = np.zeros((10, 3))
    readings[5, 1] = 100
    assert walk(3).filter(readings).mean[5, 1] > 50
    result = walk(3, rule=gsp.Robust()).filter(readings)
    assert abs(result.mean[5, 1]) < 0.01
    assert np.argwhere(result.weights < 0.5).tolist() == [[5, 1]]


def test_a_preset_is_the_kalman_filter_only_with_the_full_gain(linear: Linear) -> None:
    readings, graph = linear.readings[:, [0, 1, 2, 0]], gsp.Graph.from_edges([(0, 1), (2, 3)])

    def means(rule: object) -> np.ndarray:
        return walk(4, transition=linear.f, process_noise=linear.q, rule=rule).filter(readings).mean

    assert_allclose(means(gsp.Preset("GSP-UKF", graph, gain="full")), means(None), atol=1e-9)
    assert abs(means(gsp.Preset("GSP-UKF", graph)) - means(None)).max() > 0.1
    paper = means(gsp.Preset("GSP-GR-SRUKF", graph))
    assert_allclose(means(gsp.Preset("GSP-SRUKF", graph, loss=gsp.losses.General(-1, 1.1))), paper)


@pytest.mark.parametrize("place", ["function", "vectorized", "jacobian", "offset"])
@pytest.mark.parametrize("row", [[1.0, 2.0], [np.nan, 2.0], [np.nan, np.nan]])
def test_an_exception_comes_back_and_changes_nothing(place: str, row: list[float]) -> None:
    failure, armed = LookupError("no such landmark"), [True]

    def faulty(result: object) -> object:
        if armed:
            raise failure
        return result

    model = {
        "function": gsp.Model(faulty),
        "vectorized": gsp.Model(faulty, vectorized=True),
        "jacobian": gsp.Model(np.positive, jacobian=lambda x: faulty(np.eye(2))),
        "offset": gsp.Model(offset=lambda: faulty([0, 0])),
    }[place]
    ours = walk(2, transition=model, measurement=model)
    before = ours.state
    for call in (
        ours.predict,
        lambda: ours.update(row),
        lambda: ours.smooth([row]),
        lambda: ours.learn_noise([row, [1, 1]]),
    ):
        with pytest.raises(LookupError) as raised:
            call()
        assert raised.value is failure
        assert traceback.extract_tb(failure.__traceback__)[-1].name == "faulty"
        assert ours.state == before
    armed.clear()
    ours.predict()
    assert_allclose(ours.stddev**2, [2, 2])


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: walk(2, transition=np.eye(3)), ValueError, "2 by 2"),
        (lambda: walk(2, transition=np.ones((2, 3))), ValueError, "size 3"),
        (lambda: walk(2, process_noise=[[1, 2], [2, 1]]), ValueError, "process noise is not pos"),
        (lambda: walk(0), ValueError, "size 0"),
        (lambda: walk(mean=np.nan), ValueError, "mean is NaN"),
        (lambda: walk(bounds={4: (0, 1)}), ValueError, "component 4"),
        (lambda: walk(bounds={0: (1, 0)}), ValueError, "lower bound"),
        (lambda: walk(rule="robust"), TypeError, "Robust"),
        (lambda: walk(rule=gsp.Preset("GR", [[0]])), ValueError, "GSP-GR-SRUKF"),
        (lambda: walk().update([1, 2]), ValueError, "2 readings"),
        (lambda: walk().update(1j), TypeError, "complex"),
        (lambda: walk().update("1"), TypeError, "real numbers"),
        (lambda: walk().filter([]), ValueError, "empty"),
        (lambda: walk().filter([[[1]], [[np.inf]]]), ValueError, "series 1: step 1"),
        (lambda: walk().predict(dt=2), TypeError, "'dt'"),
        (lambda: walk(process_noise=abs).predict(), TypeError, "dt must be given"),
        (lambda: walk(process_noise=abs).filter([1, 2], dt=[1]), ValueError, "2 steps"),
        (lambda: walk(transition=lambda x: None).predict(), TypeError, "must return"),
        (lambda: walk(2, transition=lambda x: x[0]).predict(), ValueError, "size 2"),
        (lambda: walk(transition=lambda x: x * np.nan).predict(), ValueError, "output is NaN"),
        (
            lambda: walk(2, transition=gsp.Model(np.transpose, vectorized=True)).predict(),
            ValueError,
            "a row for each point",
        ),
        (lambda: walk(1500, measurement=np.ones(1500)).smooth(np.ones(10**6)), MemoryError, "mem"),
        (lambda: walk().mean.fill(1), ValueError, "read-only"),
    ],
)
def test_a_refusal_names_its_cause(call: object, error: type[Exception], words: str) -> None:
    with pytest.raises(error, match=words):
        call()


def test_a_repair_is_a_warning() -> None:
    with pytest.warns(RuntimeWarning, match="reading 1 has no noise"):
        walk(measurement=[[1], [1]], measurement_noise=0).update([2, 2])


@pytest.mark.parametrize("duplicate", [copy.copy, lambda x: pickle.loads(pickle.dumps(x))])
@pytest.mark.parametrize(
    "rule", [gsp.Robust(gsp.losses.Tukey()), gsp.Preset("GSP-GR-SRUKF", 1 - np.eye(3))]
)
def test_a_copy_goes_on_alone_bit_for_bit(linear: Linear, duplicate: object, rule: object) -> None:
    ours = walk(3, transition=gsp.Model(np.tanh, vectorized=True), rule=rule)
    ours.state = ours.filter([[0, 0, 0], [50, 50, 50]]).state
    other = duplicate(ours)
    assert other.filter(linear.readings).state == ours.filter(linear.readings).state
    other.predict()
    assert (ours.step, other.step) == (2, 3)


def test_the_state_is_in_the_rust_format() -> None:
    text = (CRATES / "sqrt-ukf/tests/fixtures/state-v1.json").read_text()
    assert json.loads(gsp.FilterState(text).to_json()) == json.loads(text)


def test_a_filter_whose_model_is_its_owners_method_is_collected() -> None:
    class Robot:
        def __init__(self) -> None:
            self.filter = walk(transition=self.move)

        def move(self, x: np.ndarray) -> np.ndarray:
            return x

    robot = weakref.ref(Robot())
    gc.collect()
    assert robot() is None
