"""Whole commands, each in a new process and a new folder."""

import tempfile

from support import data_file

from osm_sim.study.experiment import bundled

from .measure import in_a_process


def _command(*arguments, **environment):
    with tempfile.TemporaryDirectory() as folder:
        taken, peak = in_a_process("-m", "osm_sim", *arguments, cwd=folder, **environment)
    return f"{taken:.2f}" if taken < 1 else f"{taken:.1f}", f"{peak:.0f}"


def start_up():
    """Start-up and the bundled experiments (targets: --help 0.5 s; karate 10 s, or 30 s at first; any 120 s)"""
    yield "command", "seconds", "peak MB"
    taken, peak = in_a_process("-c", "import numpy, gymnasium, typer")
    yield "baseline: importing NumPy, Gymnasium and Typer", f"{taken:.2f}", f"{peak:.0f}"
    yield "--help", *_command("--help")
    with tempfile.TemporaryDirectory() as empty:
        yield "run karate, compiling", *_command("run", "karate", NUMBA_CACHE_DIR=empty)
    for name in bundled():
        _command("run", name, "--set", "seeds=1", *["--set", "horizon=20"] * (name in ("bandit", "paper-table")))
        yield f"run {name}", *_command("run", name)


def sweeps():
    """Sweeps of ZKC runs of 100 rounds, report included (target: 1,000 in 15 s on two cores, and linear)"""
    yield "runs", "jobs", "seconds", "peak MB"
    for runs, jobs in (1000, 1), (1000, 2), (10_000, 2):
        yield f"{runs:,}", jobs, *_command("run", "karate", "--set", f"seeds={runs // 4}", "--jobs", jobs)


def wiki_vote():
    """The karate experiment on all of Wiki-Vote, rank 10 (target: a minute and 2 GB)"""
    yield "runs", "seconds", "peak MB"
    graph = data_file("graphs/Wiki-Vote.txt")
    yield 20, *_command("run", "karate", "--set", f"problem.graph={graph}", "--set", "constraint.rank=10")


BENCHMARKS = start_up, sweeps, wiki_vote
