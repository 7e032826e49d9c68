"""Prints ieee14.json: PYPOWER's numbers for the IEEE 14-bus system.

Usage: pip install pypower scipy && python ieee14.py > ieee14.json
"""

import json

import numpy as np
from numpy.typing import NDArray
from pypower.api import case14, ext2int, makeYbus, ppoption, runpf
from pypower.idx_brch import F_BUS
from pypower.idx_bus import VA, VM

Vector = NDArray[np.float64]


def main() -> None:
    solved, converged = runpf(case14(), ppoption(VERBOSE=0, OUT_ALL=0, PF_TOL=1e-13))
    assert converged
    case = ext2int(case14())
    admittance, from_admittance, _ = makeYbus(case["baseMVA"], case["bus"], case["branch"])
    from_buses = case["branch"][:, F_BUS].astype(int)

    def measured(state: Vector) -> dict[str, list[float]]:
        angles, magnitudes = np.split(state, 2)
        voltages = magnitudes * np.exp(1j * angles)
        injections = voltages * np.conj(admittance @ voltages)
        flows = voltages[from_buses] * np.conj(from_admittance @ voltages)
        parts = [injections.real, injections.imag, flows.real, flows.imag, magnitudes, angles[:1]]
        return {"state": state.tolist(), "readings": np.concatenate(parts).tolist()}

    solution = np.concatenate([np.radians(solved["bus"][:, VA]), solved["bus"][:, VM]])
    disturbed = solution + 0.05 * np.random.default_rng(0).standard_normal(solution.size)
    reference = {
        "solved": measured(solution),
        "disturbed": measured(disturbed),
    }
    print(json.dumps(reference))


if __name__ == "__main__":
    main()
