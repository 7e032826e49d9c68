"""Times pandapower and power-grid-model on the case and scans that come as JSON on standard input.

Prints [name, ms for each scan but the first, RMSE of the magnitudes] for each. Only the estimate is
timed: not building the model, and not handing it the readings.
"""

import json
import logging
import sys
import time
import warnings
from collections.abc import Callable
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd
import power_grid_model as pgm
from numpy.typing import NDArray
from pandapower.converter.pypower import from_ppc
from pandapower.estimation import estimate

Array = NDArray[np.float64]
Case = dict[str, Any]
# Takes a scan's readings, and returns the call that estimates the magnitudes.
Peer = Callable[[pd.DataFrame], Callable[[], Array]]

# pandapower builds dense matrices, which take tens of gigabytes at 9,241 buses.
MOST_PANDAPOWER_BUSES = 3000
# Every bus gets this base voltage, which changes nothing per unit.
VOLTS = 1e5


def power_grid_model(case: Case, method: str) -> Peer:
    bus, gen, branch = case["bus"], case["gen"], case["branch"]
    index = pd.Series(np.arange(len(bus)), bus[:, 0].astype(int))
    ohms = VOLTS**2 / (1e6 * case["baseMVA"])
    used = 0

    def table(kind: str, count: int, **columns: Any) -> Any:
        nonlocal used
        rows = pgm.initialize_array("input", kind, count)
        rows["id"] = used + np.arange(count)
        used += count
        for name, values in columns.items():
            rows[name] = values
        return rows

    # A node with no appliance is a zero injection.
    loaded = np.flatnonzero(bus[:, 2:4].any(axis=1) | np.isin(bus[:, 0], gen[:, 0]))
    network = {
        "node": table("node", len(bus), u_rated=VOLTS),
        "generic_branch": table(
            "generic_branch",
            len(branch),
            from_node=index[branch[:, 0].astype(int)],
            to_node=index[branch[:, 1].astype(int)],
            from_status=branch[:, 10],
            to_status=branch[:, 10],
            r1=branch[:, 2] * ohms,
            x1=branch[:, 3] * ohms,
            g1=0,
            b1=branch[:, 4] / ohms,
            k=np.where(branch[:, 8] == 0, 1, branch[:, 8]),
            theta=np.radians(branch[:, 9]),
        ),
        "shunt": table(
            "shunt", len(bus), node=index, status=1, g1=bus[:, 4] * 1e6 / VOLTS**2, b1=bus[:, 5] * 1e6 / VOLTS**2
        ),
        "sym_load": table("sym_load", len(loaded), node=loaded, status=1, type=0),
        "source": table("source", 1, node=np.argmax(bus[:, 1] == 3), status=1, u_ref=1),
    }
    model = None

    def prepare(readings: pd.DataFrame) -> Callable[[], Array]:
        nonlocal model
        v, p, q = (readings[readings.measurement_type == kind] for kind in "vpq")
        at_bus = (p.element_type == "bus").to_numpy()
        voltages = {"u_measured": v.value * VOLTS}
        powers = {"p_measured": p.value * 1e6, "q_measured": q.value * 1e6}
        if model is None:
            terminal = pgm.MeasuredTerminalType
            network["sym_voltage_sensor"] = table(
                "sym_voltage_sensor", len(v), measured_object=index[v.element], u_sigma=v.std_dev * VOLTS, **voltages
            )
            network["sym_power_sensor"] = table(
                "sym_power_sensor",
                len(p),
                measured_object=np.where(at_bus, index.reindex(p.element, fill_value=0), len(bus) + p.element - 1),
                measured_terminal_type=np.where(at_bus, terminal.node, terminal.branch_from),
                p_sigma=p.std_dev * 1e6,
                q_sigma=q.std_dev * 1e6,
                **powers,
            )
            model = pgm.PowerGridModel(network)
        # An update keeps the model's topology and symbolic factor.
        update = {}
        for kind, columns in [("sym_voltage_sensor", voltages), ("sym_power_sensor", powers)]:
            update[kind] = pgm.initialize_array("update", kind, len(network[kind]))
            for name, values in {"id": network[kind]["id"], **columns}.items():
                update[kind][name] = values
        model.update(update_data=update)
        solve = model.calculate_state_estimation
        return lambda: solve(calculation_method=method, max_iterations=100, error_tolerance=1e-6)["node"]["u_pu"]

    return prepare


def pandapower(case: Case) -> Peer:
    bus = case["bus"].copy()
    # With one base voltage, every branch becomes a line or a transformer with its from end first.
    bus[:, 9] = VOLTS / 1e3
    net = from_ppc({"baseMVA": case["baseMVA"], "bus": bus, "gen": case["gen"], "branch": case["branch"]})
    elements = net._from_ppc_lookups["branch"]

    def prepare(readings: pd.DataFrame) -> Callable[[], Array]:
        table = readings.assign(name=None)
        on_branch = table.element_type == "branch"
        found = elements.iloc[table.element[on_branch] - 1]
        table.loc[on_branch, "element"] = found.element.to_numpy().astype(int)
        table.loc[on_branch, "element_type"] = found.element_type.to_numpy()
        table.loc[table.element_type == "trafo", "side"] = "hv"
        # It counts load as positive.
        table.loc[~on_branch & (table.measurement_type != "v"), "value"] *= -1
        net.measurement = table

        def solve() -> Array:
            estimate(net, init="flat")
            return net.res_bus_est.vm_pu.loc[bus[:, 0].astype(int)].to_numpy()

        return solve

    return prepare


def race(name: str, peer: Peer, scans: list[dict[str, Any]]) -> tuple[str, list[float], float]:
    columns = ["measurement_type", "element_type", "element", "side", "value", "std_dev"]
    millis, errors = [], []
    for scan in scans:
        solve = peer(pd.DataFrame([[*meter, *numbers] for meter, *numbers in scan["readings"]], columns=columns))
        start = time.process_time()
        magnitudes = solve()
        millis.append(1e3 * (time.process_time() - start))
        errors.append(magnitudes - np.array(scan["magnitudes"], float))
    return name, millis[1:], float(np.sqrt(np.nanmean(np.square(errors[1:]))))


def main() -> None:
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    case = json.load(sys.stdin)
    for name in ["bus", "gen", "branch"]:
        # JSON has null for the infinite limits of generators.
        case[name] = np.nan_to_num(np.array(case[name], float), nan=1e9)
    timings = []
    for method in ["iterative_linear", "newton_raphson"]:
        name = f"power-grid-model {version('power-grid-model')}, {method}"
        try:
            timings.append(race(name, power_grid_model(case, method), case["scans"]))
        except pgm.errors.PowerGridError as error:
            print(f"{name} failed: {str(error).splitlines()[0]}", file=sys.stderr)
    if len(case["bus"]) <= MOST_PANDAPOWER_BUSES:
        timings.append(race(f"pandapower {version('pandapower')}", pandapower(case), case["scans"]))
    print(json.dumps(timings))


main()
