"""The scaled Gray-Scott diagram with py-pde, compiled once for all points.

Usage: python py_pde_script.py arrays|fused JOB.npz OUT.h5. It prints the seconds that the runs themselves took.
"""

import sys
import time

import h5py
import numba
import numpy as np
import pde

job = np.load(sys.argv[2])
grid = pde.CartesianGrid([[0, float(job["size"])]] * 2, job["starts"].shape[2:], periodic=True)
laplace = grid.make_operator("laplace", "periodic", backend="numba")


@numba.njit(fastmath=True)
def arrays(state, eta, tau, eps2, dt, steps):
    """As py-pde's own PDE classes and Euler solver do it: a rate from array expressions, then a step."""
    for _ in range(steps):
        a, b = state[0], state[1]
        rate, reaction = np.empty_like(state), a * b**2
        rate[0] = laplace(a) + 1 - a - reaction
        rate[1] = tau * (laplace(b) / eps2 + eta * reaction - b)
        state += dt * rate


@numba.njit(fastmath=True)
def fused(state, eta, tau, eps2, dt, steps):
    """Tuned by hand, with nothing of py-pde but its Laplacian."""
    a, b = state[0], state[1]
    for _ in range(steps):
        spread_a, spread_b = laplace(a), laplace(b)
        for i in range(a.shape[0]):
            for j in range(a.shape[1]):
                reaction = a[i, j] * b[i, j] ** 2
                a[i, j] += dt * (spread_a[i, j] + 1 - a[i, j] - reaction)
                b[i, j] += dt * tau * (spread_b[i, j] / eps2 + eta * reaction - b[i, j])


euler, end = {"arrays": arrays, "fused": fused}[sys.argv[1]], float(job["end"])
steps = int(np.ceil(end / (0.9 * grid.discretization[0] ** 2 / 4)))
euler(job["starts"][0].copy(), 2.0, 2.0, 6.0, end / steps, 1)
started = time.perf_counter()
with h5py.File(sys.argv[3], "w") as file:
    for index, ((eta, tau, eps2), fields) in enumerate(zip(job["points"], job["starts"], strict=True)):
        euler(fields, eta, tau, eps2, end / steps, steps)
        file[str(index)] = fields
print(time.perf_counter() - started)
