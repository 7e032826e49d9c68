"""How the package behaves in its process: threads, signals, forks, imports and the README."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

PRELUDE = """
import numpy as np, gsp_filters as gsp
def walk(size):
    return gsp.Filter(process_noise=1, measurement_noise=1, mean=np.zeros(size), covariance=1)
noise = np.random.default_rng(1).normal
"""


def run(program: str, folder: Path | None = None) -> None:
    done = subprocess.run(
        [sys.executable, "-c", program], cwd=folder, capture_output=True, text=True, timeout=300
    )
    assert done.returncode == 0 and "panicked" not in done.stderr, done.stderr


@pytest.mark.parametrize(
    "call",
    [
        "walk(1000).filter(readings, covariances=False)",
        "walk(300).learn_noise(readings[:500, :300])",
        "gsp.clean(readings)",
    ],
)
def test_a_long_call_frees_the_gil_and_obeys_ctrl_c(call: str) -> None:
    # The signal comes from another thread, which runs during the call only if the GIL is free.
    # Left alone, each call takes many times the processor time that it is allowed here.
    run(f"""{PRELUDE}
import signal, threading, time
readings = noise(size=(4000, 1000))
began = time.process_time()
def interrupt():
    while time.process_time() < began + 1:
        time.sleep(0.01)
    signal.raise_signal(signal.SIGINT)
signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Thread(target=interrupt).start()
try:
    {call}
    raise SystemExit("the call ended by itself")
except KeyboardInterrupt:
    assert time.process_time() < began + 4
    assert np.isclose(walk(1).filter([3.0]).mean, 2)
""")


@pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork")
def test_a_forked_process_has_its_own_threads() -> None:
    run(f"""{PRELUDE}
import multiprocessing
def work(_):
    return walk(1).filter(np.ones((4, 9, 1))).mean.sum()
expected = work(0)
with multiprocessing.get_context("fork").Pool(1) as pool:
    assert pool.map_async(work, [0]).get(100) == [expected]
""")


def test_numpy_is_the_only_dependency() -> None:
    run(f"""import sys
sys.modules.update(pandas=None, scipy=None, networkx=None)
{PRELUDE}
readings = noise(size=(100, 4))
result = gsp.clean(readings, graph=1 - np.eye(4))
assert gsp.Stream(result.model).push(readings[0]).cleaned.shape == (4,)
""")


def test_the_readme_runs(tmp_path: Path) -> None:
    readme = (Path(__file__).parents[1] / "README.md").read_text(encoding="utf-8")
    for line in re.findall(r"^gsp (.*?)(?: +#.*)?$", readme, re.MULTILINE):
        subprocess.run(
            [sys.executable, "-m", "gsp_filters", *line.split()], cwd=tmp_path, check=True
        )
    examples = re.findall(r"```python\n(.*?)```", readme, re.DOTALL)
    assert len(examples) >= 4
    for example in examples:
        run(example, tmp_path)
