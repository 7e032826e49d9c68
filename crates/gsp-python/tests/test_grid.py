"""The grid estimator gives the command's numbers."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import command
from numpy.testing import assert_allclose

import gsp_filters as gsp


@pytest.fixture(scope="module")
def folder(tmp_path_factory: pytest.TempPathFactory) -> Path:
    folder = tmp_path_factory.mktemp("grid")
    command(folder, "grid simulate --steps 9 --out .")
    return folder


@pytest.mark.parametrize("track", [False, True])
def test_the_tables_are_the_commands(folder: Path, track: bool) -> None:
    command(folder, "grid estimate case14.m readings.csv --out results" + track * " --track")
    readings = pd.read_csv(folder / "readings.csv")
    ours = gsp.estimate_grid(folder / "case14.m", readings, track=track)
    for name in ("buses", "branches", "flags"):
        theirs = pd.read_csv(folder / f"results/{name}.csv")
        assert len(theirs) > 10
        for heading, column in theirs.items():
            found = getattr(ours, name)[heading]
            if column.dtype.kind == "f":
                is_short = heading.endswith(("std_dev", "score"))
                assert_allclose(found, column, rtol=0.01 if is_short else 1e-7, atol=1e-7)
            else:
                assert found.fillna("" if heading == "side" else 0).tolist() == list(
                    column.fillna("")
                )


def test_times_keep_their_zone_and_rows_their_labels(folder: Path) -> None:
    readings = pd.read_csv(folder / "readings.csv")
    plain = gsp.estimate_grid(folder / "case14.m", readings)
    times = pd.date_range("2021-10-31 01:00", periods=9, freq="30min", tz="Europe/Paris")
    shuffled = readings.assign(time=times[pd.factorize(readings["time"])[0]])[::-1]
    found = gsp.estimate_grid(folder / "case14.m", shuffled)
    assert found.times["time"].tolist() == list(times) and found.buses["time"].dt.tz == times.tz
    assert sorted(found.flags.index) == list(plain.flags.index)
    indexed = gsp.estimate_grid(folder / "case14.m", shuffled.set_index("time"))
    assert indexed.buses.equals(found.buses)


def two_buses() -> tuple[dict[str, object], pd.DataFrame]:
    """A line of reactance 0.1 between voltages of 1 pu that are 2 degrees apart."""
    case = {
        "baseMVA": 100,
        "bus": [[k, 4 - k, 30, 0, 0, 0, 1, 1, 0, 110, 1, 1.1, 0.9] for k in (1, 3)],
        "gen": np.array([[1, 0, 0, 99, -99, 1, 100, 1, 99, 0]]),
        "branch": [[1, 3, 0, 0.1, 0, 0, 0, 0, 0, 0, 1, -360, 360]],
    }
    flow = 1000 * np.sin(np.radians(2))
    rows = [("v", "bus", 1, None, 1), ("v", "bus", 3, None, 1), ("p", "branch", 1, 3, -flow)]
    columns = ["measurement_type", "element_type", "element", "side", "value"]
    return case, pd.DataFrame(rows, columns=columns).assign(std_dev=0.01)


def test_a_pypower_dictionary_and_one_snapshot() -> None:
    assert_allclose(gsp.estimate_grid(*two_buses()).buses["va"], [0, -2], atol=1e-4)


def test_a_refusal_names_its_cause() -> None:
    case, readings = two_buses()
    with pytest.raises(ValueError, match="row 1 of the readings.*9"):
        gsp.estimate_grid(case, readings.assign(element=[1, 9, 1]))
    with pytest.raises(ValueError, match="no column std_dev"):
        gsp.estimate_grid(case, readings.drop(columns="std_dev"))
    with pytest.raises(ValueError, match="bus"):
        gsp.estimate_grid({**case, "bus": [[1, 3]]}, readings)
    with pytest.raises(FileNotFoundError, match="absent.m"):
        gsp.estimate_grid("absent.m", readings)
