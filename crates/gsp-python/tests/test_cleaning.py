"""The cleaner gives the command's numbers, under the user's own labels."""

import io
import pickle
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from conftest import command
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal

import gsp_filters as gsp

pytestmark = pytest.mark.filterwarnings("ignore:more than 5 %")
FIXTURES = Path(__file__).parents[2] / "gsp-cli/tests/fixtures"


def read(source: object) -> pd.DataFrame:
    return pd.read_csv(source, index_col=0, parse_dates=True)


@pytest.fixture(scope="module")
def folder(tmp_path_factory: pytest.TempPathFactory) -> Path:
    folder = tmp_path_factory.mktemp("demo")
    command(folder, "demo --sensors 10 --steps 200 --out .")
    return folder


@pytest.fixture(scope="module")
def frame(folder: Path) -> pd.DataFrame:
    return read(folder / "readings.csv")


@pytest.fixture(scope="module")
def result(folder: Path, frame: pd.DataFrame) -> gsp.Cleaned:
    return gsp.clean(frame, stations=folder / "stations.csv")


def test_every_table_is_the_commands(folder: Path, result: gsp.Cleaned) -> None:
    for name in ("cleaned", "estimate", "stddev"):
        assert_frame_equal(getattr(result, name), read(folder / f"{name}.csv"), check_exact=True)
    assert len(result.flags) > 10
    for name in ("flags", "suspects"):
        ours, theirs = getattr(result, name), read(folder / f"{name}.csv").reset_index()
        assert list(ours) == list(theirs)
        exact = ["time", "sensor", "reading", "estimate", "kind"]
        assert ours[exact].to_numpy().tolist() == theirs[exact].to_numpy().tolist()
        assert_allclose(ours["score"], theirs["score"].astype(float), rtol=5e-3)
        assert_allclose(ours["chance"], theirs["chance"].astype(float), atol=5e-4)
    assert result.health.to_csv(index=False).split() == (folder / "health.csv").read_text().split()


def test_model_files_are_interchangeable(
    folder: Path, frame: pd.DataFrame, result: gsp.Cleaned, tmp_path: Path
) -> None:
    later = frame.iloc[31:]
    later.to_csv(tmp_path / "later.csv")
    gsp.fit(frame, stations=folder / "stations.csv").save(tmp_path / "ours.json")
    command(tmp_path, "clean later.csv --model ours.json --out .")
    for model in (folder / "model.json", pickle.loads(pickle.dumps(result)).model):
        ours = gsp.clean(later, model=model).estimate
        assert_frame_equal(ours, read(tmp_path / "estimate.csv"), check_exact=True)
    assert gsp.NetworkModel.load(FIXTURES / "model-version-1.json").sensors


def test_stations_in_any_form(folder: Path, frame: pd.DataFrame, result: gsp.Cleaned) -> None:
    stations = pd.read_csv(folder / "stations.csv")
    by_name = stations.set_index(stations.columns[0])
    for form in (stations[::-1], by_name[::-1], by_name.rename_axis(None).assign(height=1)):
        assert_array_equal(gsp.fit(frame, stations=form).graph.weights, result.model.graph.weights)
    points = np.c_[np.arange(10.0) ** 2, np.zeros(10)]
    expected = gsp.Graph.from_coordinates(points).edges
    assert_array_equal(gsp.fit(frame.to_numpy(), stations=points).graph.edges, expected)


def test_a_graph_is_matched_by_name_or_else_by_position(frame: pd.DataFrame) -> None:
    names = list(np.random.default_rng(1).permutation(frame.columns))
    path = nx.path_graph(names)
    matrix = nx.to_scipy_sparse_array(path, list(frame.columns))
    numbered = nx.relabel_nodes(path, frame.columns.get_loc)
    for graph in (nx.path_graph([*names, "spare"]), matrix, numbered, nx.to_pandas_edgelist(path)):
        learned = gsp.fit(frame, graph=graph).graph
        edges = np.array(learned.labels)[learned.edges]
        assert set(map(frozenset, edges)) == set(map(frozenset, path.edges))


@pytest.mark.parametrize(
    "index",
    [
        pd.date_range("2021-10-27", periods=200, freq="h", tz="Europe/Paris"),
        pd.date_range("2021-01-01", periods=200, freq="D", tz="America/New_York"),
        pd.date_range("2021-01-01", periods=200, freq="250ms", tz="UTC"),
        pd.period_range("2001-01", periods=200, freq="M"),
        pd.timedelta_range(0, periods=200, freq="min"),
        pd.Index(np.arange(200) * 0.1),
        pd.Index(np.arange(200) * 5 + 1900),
        pd.date_range("2021-01-01", periods=200).astype(str),
    ],
)
def test_labels_are_kept_whatever_the_order_and_the_absent_rows(
    frame: pd.DataFrame, index: pd.Index
) -> None:
    names = ["time", "=1+1", 'a,"b"', 7, "lat", "<b>", "é", "id", "date", "1"]
    whole = frame.set_axis(index.rename("when")).set_axis(names, axis=1)
    whole.iloc[[0, 50, 51]] = np.nan
    rows = np.random.default_rng(2).permutation(np.delete(np.arange(200), [50, 51]))
    found, expected = gsp.clean(whole.iloc[rows]), gsp.clean(whole)
    assert_frame_equal(found.cleaned, expected.cleaned.iloc[rows])
    assert_frame_equal(found.flags, expected.flags)
    assert found.cleaned.index.equals(whole.index[rows]) and list(found.cleaned) == names
    cells = zip(found.flags["time"], found.flags["sensor"], strict=True)
    assert [whole.at[cell] for cell in cells] == found.flags["reading"].tolist()


def test_an_array_gives_arrays(frame: pd.DataFrame) -> None:
    array = frame.to_numpy()
    found = gsp.clean(np.ma.masked_invalid(array))
    assert_array_equal(found.cleaned, gsp.clean(pd.DataFrame(array)).cleaned)
    assert_array_equal(array[found.flags["time"], found.flags["sensor"]], found.flags["reading"])
    assert gsp.clean(array[:, 0]).cleaned.shape == (200,)
    assert gsp.clean(frame.iloc[:, 0]).cleaned.name == frame.columns[0]


def test_counted_rows_keep_their_numbers(frame: pd.DataFrame) -> None:
    counted = frame.reset_index(drop=True)
    knowledge = pd.DataFrame({"sensor": [frame.columns[0]], "rule": "faulty", "from": 7, "to": 8})
    model = gsp.fit(counted)
    for rows, given in ((counted, None), (counted, model), (counted[5:], model)):
        for table in (rows, rows.drop([20, 22])):
            flags = gsp.clean(table, model=given, knowledge=knowledge).flags
            assert flags.query("kind == 'marked'")["time"].tolist() == [7, 8]


def test_choices_take_effect(frame: pd.DataFrame, result: gsp.Cleaned) -> None:
    sensor, times = frame.columns[0], frame.index
    knowledge = pd.DataFrame(
        [(sensor, "faulty", times[5], times[7]), ("*", "limits", None, 1000)],
        columns=["sensor", "rule", "from", "to"],
    )
    spoiled = frame.copy()
    spoiled.iloc[100:110, 0], spoiled.iloc[20, 1] = np.nan, 1001
    found = gsp.clean(spoiled, model=result.model, knowledge=knowledge, longest_fill=5)
    assert found.flags.query("kind == 'marked'")["time"].tolist() == list(times[5:8])
    assert found.flags.query("kind == 'limit'")["reading"].tolist() == [1001]
    assert found.cleaned.iloc[100:110, 0].isna().all()
    assert_frame_equal(gsp.clean(spoiled, model=result.model, flag_only=True).cleaned, spoiled)
    keen = gsp.clean(frame, model=result.model, sensitivity=10)
    assert len(keen.flags) + len(keen.suspects) > len(result.flags) + len(result.suspects)


def test_the_report_is_saved_and_shown_in_a_frame(result: gsp.Cleaned, tmp_path: Path) -> None:
    result.save_report(tmp_path / "report.html")
    assert result.health["sensor"][0] in (tmp_path / "report.html").read_text(encoding="utf-8")
    shown = result._repr_html_()
    assert shown.count("<") == 2 and "&lt;svg" in shown


def test_a_stream_is_the_commands_and_survives_pickling(folder: Path, frame: pd.DataFrame) -> None:
    rows = frame.drop(frame.index[20:25]).iloc[3:, ::-1]
    theirs = read(io.StringIO(command(folder, "stream --model model.json", rows.to_csv())))
    stream, answers = gsp.Stream(folder / "model.json"), []
    for number, (time, row) in enumerate(rows.iterrows()):
        answers.append(stream.push(row))
        if number % 50 == 0:
            with pytest.raises(ValueError, match="later"):
                stream.push(row.to_dict(), time)
            stream = pickle.loads(pickle.dumps(stream))
    assert_array_equal([answer.cleaned for answer in answers], theirs)
    flagged = np.array([answer.flagged for answer in answers])
    assert flagged.any()
    assert_array_equal(flagged, rows.notna() & (rows != theirs))


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda f, _: gsp.clean(f.reset_index()), TypeError, "belong in the index"),
        (lambda f, _: gsp.clean(f.iloc[[0, 1, 1]]), ValueError, "more than one row"),
        (lambda f, _: gsp.clean(f.iloc[:, [0, 0]]), ValueError, "2 sensors are called"),
        (lambda f, _: gsp.clean(f.iloc[:0]), ValueError, "shape"),
        (lambda f, _: gsp.clean(f * np.nan), ValueError, "reading"),
        (lambda f, _: gsp.clean(f, sensitivity=99), ValueError, "from 0.1 to 10"),
        (lambda f, _: gsp.clean(f, stations="absent.csv"), FileNotFoundError, "absent.csv"),
        (lambda f, _: gsp.clean(f, graph=nx.path_graph(3)), ValueError, "3 vertices"),
        (lambda f, _: gsp.clean(f, graph=nx.path_graph("ab")), ValueError, "no vertex"),
        (lambda f, m: gsp.clean(f.assign(new=1.0), model=m), ValueError, "not know new"),
        (lambda f, m: gsp.clean(f[::2], model=m), ValueError, "steps of 1 h"),
        (lambda f, _: gsp.NetworkModel.load(__file__), ValueError, "not a gsp model"),
        (lambda f, m: gsp.Stream(m).push(np.zeros(10)), ValueError, "dict or Series"),
        (lambda f, m: gsp.Stream(m).push({}, "soon"), ValueError, "not a time"),
    ],
)
def test_a_refusal_names_its_cause(
    frame: pd.DataFrame, result: gsp.Cleaned, call: object, error: type[Exception], words: str
) -> None:
    with pytest.raises(error, match=words):
        call(frame, result.model)
