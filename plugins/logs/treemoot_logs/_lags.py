# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""Kernel: multiply a trace with itself at a few lags."""

import cython

from treemoot.prelude import ConstFloats, Floats


def add_products(first_lag: cython.Py_ssize_t, values: ConstFloats, sums: Floats) -> None:
    """Add to one of the `sums` for each lag from the first on."""
    at: cython.Py_ssize_t
    lag: cython.Py_ssize_t
    partner: cython.Py_ssize_t
    a: cython.double
    b: cython.double
    c: cython.double
    d: cython.double
    # So many values have a partner at every lag, and are taken four at a time.
    whole: cython.Py_ssize_t = max(0, len(values) - first_lag - len(sums)) // 4 * 4
    with cython.nogil:
        for at in range(0, whole, 4):
            a, b, c, d = values[at], values[at + 1], values[at + 2], values[at + 3]
            for lag in range(len(sums)):
                partner = at + first_lag + lag
                sums[lag] += (a * values[partner] + b * values[partner + 1]) + (
                    c * values[partner + 2] + d * values[partner + 3]
                )
        for lag in range(len(sums)):
            for at in range(whole, len(values) - first_lag - lag):
                sums[lag] += values[at] * values[at + first_lag + lag]
