"""Clocks and memory meters."""

import os
import statistics
import subprocess
import sys
import time

import paper
import pytest

import osm_sim as osm


def seconds(work, repeats=5):
    """The median of some warm calls, and the last result."""
    result, times = work(), []
    for _ in range(repeats):
        started = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - started)
    return statistics.median(times), result


def microseconds_a_round(env, policy, repeats=9):
    """The whole of `simulate`, resets included."""
    taken, run = seconds(lambda: osm.simulate(env, policy), repeats)
    return taken / len(run.rewards) * 1e6


def in_a_process(*arguments, cwd=None, **environment):
    """Seconds and peak megabytes of a new Python process (its largest, if it starts others)."""
    started = time.perf_counter()
    command = [sys.executable, *map(str, arguments)]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, cwd=cwd, env=os.environ | environment, **quiet) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{command} failed")
    return time.perf_counter() - started, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def karate():
    """The paper's own cascades where they are at hand, and otherwise cascades drawn by its recipe."""
    try:
        return paper.instance("zkc")
    except pytest.skip.Exception:
        return osm.make_problem("influence", directed=True).functions, osm.UniformMatroid(34, 4)
