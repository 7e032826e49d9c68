"""Prints pypower_case.json: an awkward network, and PYPOWER's power flow on it.

Usage: pip install pypower scipy && python pypower_case.py > pypower_case.json
"""

import json

import numpy as np
from pypower.api import ppoption, runpf

# Number, type, Pd, Qd, Gs, Bs, Va, baseKV. Buses 90 and 91 are an island with a reference of its own.
BUSES = [
    [20, 1, 40, 12, 0, 0, 0, 220],
    [7, 3, 0, 0, 0, 0, 10, 380],
    [3, 2, 15, 5, 0, 0, 0, 220],
    [11, 1, 0, 0, 0, 0, 0, 220],
    [12, 1, 55, -8, 3, 14, 0, 110],
    [40, 2, 25, 10, 0, -6, 0, 110],
    [41, 1, 30, 9, 0, 0, 0, 110],
    [90, 3, 0, 0, 0, 0, -5, 20],
    [91, 1, 12, 4, 0, 0, 0, 20],
]
# Bus, Pg, Qg, Vg, status. Bus 3 has two, bus 40's is off, and bus 41's holds no voltage.
GENERATORS = [
    [7, 0, 0, 1.04, 1],
    [3, 30, 0, 1.02, 1],
    [3, 25, 0, 1.02, 1],
    [40, 50, 0, 1.05, 0],
    [41, 8, 3, 1.0, 1],
    [90, 0, 0, 0.99, 1],
]
# From, to, r, x, b, tap ratio, shift, status.
BRANCHES = [
    [7, 20, 0.002, 0.04, 0, 1.03, 0, 1],
    [7, 11, 0.003, 0.05, 0.01, 0.98, -4, 1],
    [20, 3, 0.02, 0.09, 0.05, 0, 0, 1],
    [3, 20, 0.03, 0.11, 0.04, 0, 0, 1],
    [3, 11, 0.01, 0.06, 0.03, 0, 0, 1],
    [11, 12, 0.004, 0.08, 0, 0.96, 3, 1],
    [40, 20, 0.004, 0.1, 0, 1.02, 0, 1],
    [12, 41, 0.04, 0.12, 0.02, 0, 0, 1],
    [40, 41, 0.01, -0.02, 0, 0, 0, 1],
    [12, 40, 0.05, 0.15, 0.02, 0, 0, 0],
    [90, 91, 0.1, 0.2, 0, 0, 0, 1],
]


def main() -> None:
    tables = {
        "bus": [[*row[:6], 1, 1, *row[6:], 1, 1.1, 0.9] for row in BUSES],
        "gen": [[*row[:3], 300, -300, row[3], 50, row[4], 300, 0] + [0] * 11 for row in GENERATORS],
        "branch": [[*row[:5], 0, 0, 0, *row[5:], -360, 360] for row in BRANCHES],
    }
    case = {"version": "2", "baseMVA": 50.0} | {name: np.array(rows, float) for name, rows in tables.items()}
    solved, converged = runpf(case, ppoption(VERBOSE=0, OUT_ALL=0, PF_TOL=1e-13))
    assert converged
    results = {"voltages": solved["bus"][:, 7:9].tolist(), "flows": solved["branch"][:, 13:17].tolist()}
    print(json.dumps(tables | results, separators=(",", ":")))


if __name__ == "__main__":
    main()
