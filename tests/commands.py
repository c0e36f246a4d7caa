"""Running the command line, and a small experiment to run."""

import os
import subprocess
import sys
import time

from typer.testing import CliRunner

import osm_sim as osm
from osm_sim import cli
from osm_sim.study.experiment import load_experiment
from osm_sim.study.sweep import run_sweep

COMMAND = [sys.executable, "-m", "osm_sim"]
EXPERIMENT = """
horizon = 12
seeds = 3

[problem]
kind = "influence"
graph = "graph.csv"
probability = 0.4

[constraint]
kind = "uniform"
rank = 2

[[policy]]
name = "raoco-oga"
sweep = { eta = [0.5, 2.5] }

[[policy]]
name = "mine.py:Mine"
"""
POLICY = """
import os
import time

import osm_sim as osm
from neighbour import BONUS

class Mine(osm.Policy):
    def reset(self, setting, rng):
        self.constraint, self.totals = setting.constraint, BONUS * rng.random(setting.constraint.n)

    def act(self, observation):
        time.sleep(float(os.environ.get("NAP", 0)))
        return self.constraint.best_base(self.totals)

    def update(self, action, reward, observation):
        self.totals = self.totals + observation["function"].gains(0 * action)

class Broken(Mine):
    def update(self, action, reward, observation):
        1 / 0
"""


def write_project(folder):
    folder.mkdir()
    (folder / "study.toml").write_text(EXPERIMENT)
    (folder / "graph.csv").write_text("source,target\na,b\nb,c\nc,d\nb,e\ne,f\n")
    (folder / "mine.py").write_text(POLICY)
    (folder / "neighbour.py").write_text("BONUS = 0.5\n")
    return folder / "study.toml"


def sweep(target, out, *assignments, policies=(), **options):
    """Run without a report, which takes longer than most of these experiments."""
    return run_sweep(load_experiment(str(target), assignments, policies), out, **options)


def summary(out):
    return osm.load_results(out).summary.to_csv()


def invoke(*arguments):
    """In this process; an InputError comes back as `.exception`."""
    return CliRunner().invoke(cli.app, [*map(str, arguments)])


def in_a_process(*arguments, cwd, **environment):
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.run(command, cwd=cwd, env=os.environ | environment, capture_output=True, text=True, timeout=240)


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited too long"
        time.sleep(0.02)


def stored_runs(out):
    return sorted((out / "runs").glob("*.npz"))
