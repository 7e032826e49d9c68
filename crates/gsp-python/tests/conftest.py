import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

import gsp_filters as gsp


@dataclass
class Linear:
    """A stable linear system of 4 states and 3 readings, with dense noises."""

    f: np.ndarray
    h: np.ndarray
    q: np.ndarray
    r: np.ndarray
    mean: np.ndarray
    covariance: np.ndarray
    readings: np.ndarray

    def filter(self, **changes: object) -> gsp.Filter:
        arguments = {
            "transition": self.f,
            "measurement": self.h,
            "process_noise": self.q,
            "measurement_noise": self.r,
            "mean": self.mean,
            "covariance": self.covariance,
        }
        return gsp.Filter(**{**arguments, **changes})


@pytest.fixture
def linear() -> Linear:
    random = np.random.default_rng(1)

    def covariance(size: int) -> np.ndarray:
        root = random.normal(size=(size, size))
        return root @ root.T + 0.1 * np.eye(size)

    f = 0.9 * np.linalg.qr(random.normal(size=(4, 4)))[0]
    h, q, r = random.normal(size=(3, 4)), covariance(4), covariance(3)
    state, readings = np.zeros(4), []
    for _ in range(80):
        state = f @ state + random.multivariate_normal(np.zeros(4), q)
        readings.append(h @ state + random.multivariate_normal(np.zeros(3), r))
    return Linear(f, h, q, r, random.normal(size=4), covariance(4), np.array(readings))


def command(folder: Path, line: str, text: str | None = None) -> str:
    """Runs the `gsp` command in `folder`, and returns what it printed."""
    words = [sys.executable, "-m", "gsp_filters", *line.split()]
    done = subprocess.run(words, cwd=folder, input=text, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    return done.stdout
