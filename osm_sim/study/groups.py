"""The stored runs of one variant in one scenario, and the curves that follow from them."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._arrays import Floats
from ..harness.bound import RegretBound
from ..harness.regret import robust_credit
from .store import DamagedFile, Record, Store


@dataclass(eq=False)
class Group:
    """Curves are seeds × rounds. `against` is "static" or "dynamic"."""

    scenario: dict[str, Any]
    variant: dict[str, Any]
    seeds: list[int]
    runs: list[Record]
    optima: list[Record]  # one a run; none in an offline experiment

    @property
    def label(self) -> str:
        return str(self.variant["label"])

    @property
    def keys(self) -> dict[str, Any]:
        """The columns that tell this group from the others."""
        swept = {key if "." in key else f"policy.{key}": value for key, value in self.variant["swept"].items()}
        names = {"case": self.scenario["case"], "scenario": self.scenario["name"], "policy": self.label}
        return {**names, **{key: _cell(value) for key, value in {**self.scenario["swept"], **swept}.items()}}

    @property
    def horizon(self) -> int:
        return len(self.runs[0].arrays["rewards"])

    @property
    def comparators(self) -> list[str]:
        return [name for name in ("static", "dynamic") if name in self.optima[0].meta]

    @cached_property
    def alphas(self) -> Floats:
        asked = self.scenario["alpha"]
        return np.array([[run.meta["alpha"] if asked is None else asked] for run in self.runs])

    @property
    def credits_the_mean(self) -> bool:
        """In robust rounds that are the same under every seed, the mean goes inside the minimum."""
        return "objective_rewards" in self.runs[0].arrays and len({own.meta["key"] for own in self.optima}) == 1

    @cached_property
    def rewards(self) -> Floats:
        return robust_credit(self.stacked("objective_rewards")) if self.credits_the_mean else self.stacked("rewards")

    def stacked(self, name: str) -> Floats:
        return np.array([run.arrays[name] for run in self.runs])

    def best(self, against: str) -> Floats:
        return np.array([own.arrays[f"{against}_rewards"] for own in self.optima])

    def regret(self, against: str, with_alpha: bool) -> Floats:
        return np.cumsum((self.alphas if with_alpha else 1.0) * self.best(against) - self.rewards, axis=1)

    def prefix_regret(self) -> tuple[list[int], Floats]:
        """α-regret after some rounds, each against the optimum of the rounds so far."""
        rounds = [prefix["rounds"] for prefix in self.optima[0].meta["prefixes"]]
        values = np.array([[prefix["value"] for prefix in own.meta["prefixes"]] for own in self.optima])
        return rounds, self.alphas * values - np.cumsum(self.rewards, axis=1)[:, np.array(rounds) - 1]

    @property
    def has_bound(self) -> bool:
        return "steps" in self.runs[0].arrays

    def fractional_shortfalls(self) -> Floats:
        """Round by round, against the comparator that `bound` is for."""
        return self.best(self.comparators[-1]) - self.stacked("fractional_rewards")

    def bound(self) -> Floats:
        """On the fractional regret against the last of `comparators`."""
        curves = []
        for run, optimum in zip(self.runs, self.optima, strict=True):
            arrays = run.arrays
            theorem = RegretBound(
                *arrays["bound_constants"], *(arrays[name] for name in ("steps", "penalties", "errors"))
            )
            curves.append(theorem.curve(optimum.meta[self.comparators[-1]]["path_length"]))
        return np.array(curves)


def load_groups(store: Store, manifest: dict[str, Any], problems: list[str]) -> Iterator[Group]:
    """The groups that have any whole run. What is missing or damaged is added to `problems`."""

    def read(key: str) -> Record | None:
        try:
            return store.read(key)
        except DamagedFile as error:
            problems.append(f"{error}; run the experiment again to redo it.")
            return None

    for scenario in manifest["scenarios"]:
        shared = functools.cache(read)
        for variant in scenario["variants"]:
            group = Group(scenario, variant, [], [], [])
            for seed, key in zip(scenario["seeds"], variant["runs"], strict=True):
                optima = filter(None, map(shared, store.optimum_keys(scenario["optimum"], seed, key).values()))
                run, optimum = read(key), next(optima, None)
                if run and (optimum or manifest["kind"] != "online"):
                    group.seeds.append(seed)
                    group.runs.append(run)
                    group.optima += [optimum] if optimum else []
            if lacking := len(scenario["seeds"]) - len(group.seeds):
                place = f" in {scenario['name']}" if scenario["name"] else ""
                problems.append(f"{group.label}{place} lacks {lacking} of its {len(scenario['seeds'])} runs.")
            if group.runs:
                yield group


def _cell(value: Any) -> Any:
    return str(value) if isinstance(value, list | dict) else value
