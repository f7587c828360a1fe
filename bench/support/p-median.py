"""Solves one OR-Library p-median instance with a peer, and prints the result as JSON.

Usage: p-median.py highs FILE CAP_SECONDS, or p-median.py fasterpam FILE. Only the peer's own solving is timed.
"""

import json
import sys
import time

import numpy as np


def read(path):
    with open(path) as file:
        size, _, medians, *edges = map(int, file.read().split())
    distance = np.full((size, size), np.inf)
    for a, b, cost in np.reshape(edges, (-1, 3)):
        distance[a - 1, b - 1] = distance[b - 1, a - 1] = cost
    np.fill_diagonal(distance, 0)
    for via in range(size):
        np.minimum(distance, distance[:, via, None] + distance[via], out=distance)
    return distance, medians


def highs(distance, medians, cap):
    """The usual model (ReVelle and Swain 1970): x[client, site] <= y[site], and only y need be whole."""
    import highspy

    size = len(distance)
    pairs = np.arange(size * size)
    sites = size * size + np.arange(size)
    solver = highspy.Highs()
    for option, value in dict(output_flag=False, threads=1, time_limit=float(cap), mip_rel_gap=0.0, mip_abs_gap=0.999).items():
        solver.setOptionValue(option, value)

    def add_rows(lower, upper, columns, values):
        count, width = columns.shape
        bounds = np.full(count, float(lower)), np.full(count, float(upper))
        solver.addRows(count, *bounds, columns.size, np.arange(count) * width, columns.ravel(), np.tile(values, count))

    solver.addVars(size * size + size, np.zeros(size * size + size), np.ones(size * size + size))
    solver.changeColsCost(size * size, pairs, distance.ravel())
    solver.changeColsIntegrality(size, sites, np.full(size, highspy.HighsVarType.kInteger))
    add_rows(1, 1, pairs.reshape(size, size), np.ones(size))
    add_rows(-np.inf, 0, np.stack([pairs, np.tile(sites, size)], axis=1), [1.0, -1.0])
    add_rows(medians, medians, sites[None], np.ones(size))

    def solve():
        solver.run()
        return solver.getObjectiveValue() if solver.getModelStatus() == highspy.HighsModelStatus.kOptimal else None

    return solve


def fasterpam(distance, medians):
    """The best of ten random starts."""
    import kmedoids

    return lambda: min(kmedoids.fasterpam(distance, medians, random_state=seed, n_cpu=1).loss for seed in range(10))


peer, path, *more = sys.argv[1:]
solve = {"highs": highs, "fasterpam": fasterpam}[peer](*read(path), *more)
wall, cpu = time.perf_counter(), time.process_time()
cost = solve()
print(json.dumps({"cost": cost and round(cost), "wall": time.perf_counter() - wall, "cpu": time.process_time() - cpu}))
