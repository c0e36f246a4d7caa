"""A folder of results as tidy tables."""

import itertools
import os
import warnings
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from .groups import Group, load_groups
from .statistics import margin, spread
from .store import Store

_WITH_INTERVALS = ("ratio_third", "ratio_two_thirds", "ratio", "alpha_regret", "dynamic_alpha_regret", "value")


class Results:
    """pandas tables: `runs` has a row a run, `rounds` a row a round of a run, and `summary` the means over seeds.

    `manifest` holds the settings and versions, and `problems` says which runs are missing or damaged.
    """

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder)
        store = Store(self.folder)
        self.manifest = store.read_manifest()
        self.problems: list[str] = []
        self._groups = list(load_groups(store, self.manifest, self.problems))
        self._online = self.manifest["kind"] == "online"

    @cached_property
    def runs(self) -> Any:
        return _joined(
            {**group.keys, "seed": group.seeds, **measures, "seconds": [_seconds(run.meta) for run in group.runs]}
            for group, measures in self._measures.items()
        )

    @cached_property
    def rounds(self) -> Any:
        if not self._online:
            raise InputError("an offline experiment has no rounds; see .runs")
        return _joined(map(_rounds, self._groups))

    @cached_property
    def summary(self) -> Any:
        """It holds no timings, so it is the same however and wherever the experiment ran."""
        import pandas

        rows = [{**group.keys, "seeds": len(group.seeds), **_means(own)} for group, own in self._measures.items()]
        keys = list(dict.fromkeys(key for group in self._groups for key in group.keys))
        table = pandas.DataFrame(rows)
        return table[keys + [column for column in table if column not in keys]]

    def actions(self, row: Any) -> Any:
        """The plays of a run, by its row of `runs` or that row's index: rounds × items; offline, the items chosen."""
        run = [run for group in self._groups for run in group.runs][getattr(row, "name", row)]
        if not self._online:
            return run.arrays.get("items")
        return np.unpackbits(run.arrays["actions"], axis=1, count=run.meta["items"]).astype(np.int8)

    def __repr__(self) -> str:
        return f"Results({str(self.folder)!r}: {sum(len(group.runs) for group in self._groups)} runs)"

    def _scenarios(self) -> list[tuple[str, list[Group]]]:
        return [(name, list(own)) for name, own in itertools.groupby(self._groups, lambda own: own.scenario["name"])]

    @cached_property
    def _measures(self) -> dict[Group, dict[str, Any]]:
        """For each group, columns with an entry a seed."""
        if self._online:
            predicted = any(group.variant["predictions"] for group in self._groups)
            return {group: _online_measures(group, predicted) for group in self._groups}
        return {group: _offline_measures(group) for group in self._groups}


def load_results(folder: str | os.PathLike[str]) -> Results:
    """What `osm-sim run` stored in a folder, with a warning if some of it is missing or damaged."""
    results = Results(folder)
    if results.problems:
        warnings.warn(" ".join(results.problems[:5]), stacklevel=2)
    return results


def _seconds(meta: dict[str, Any]) -> float:
    return float(meta.get("measures", meta)["seconds"])


def _offline_measures(group: Group) -> dict[str, Any]:
    names = [name for name in group.runs[0].meta["measures"] if name != "seconds"]
    return {name: np.array([run.meta["measures"][name] for run in group.runs]) for name in names}


def _online_measures(group: Group, predicted: bool) -> dict[str, Any]:
    horizon, optimum = group.horizon, group.best("static").mean(axis=1)
    divisor = np.where(optimum > 0, optimum, np.nan)
    measures: dict[str, Any] = {"horizon": np.full(len(optimum), horizon), "reward": group.rewards.mean(axis=1)}
    for name, share in ("ratio_third", 1 / 3), ("ratio_two_thirds", 2 / 3), ("ratio", 1):
        measures[name] = group.rewards[:, : max(1, round(share * horizon))].mean(axis=1) / divisor
    measures["fractional_ratio"] = group.stacked("fractional_rewards").mean(axis=1) / divisor
    measures["alpha"] = group.alphas[:, 0]
    for against in group.comparators:
        prefix, optima = "" if against == "static" else "dynamic_", [own.meta[against] for own in group.optima]
        measures[f"{prefix}alpha_regret"] = group.regret(against, True)[:, -1]
        measures[f"{prefix}gap"] = group.regret(against, False)[:, -1]
        measures[f"{prefix}optimum"] = np.array([own["value"] for own in optima]) / horizon
        measures[f"{prefix}optimum_upper_bound"] = np.array([own["upper_bound"] for own in optima]) / horizon
        measures[f"{prefix}optimum_kind"] = np.array([own["kind"] for own in optima])
    if "dynamic" in group.comparators:
        measures["path_length"] = np.array([own.meta["dynamic"]["path_length"] for own in group.optima])
    if "prefixes" in group.optima[0].meta:
        measures["worst_prefix_alpha_regret"] = group.prefix_regret()[1].max(axis=1)
    if predicted and group.has_bound:
        measures["fractional_regret"] = group.fractional_shortfalls().sum(axis=1)
        measures["prediction_error"] = group.stacked("errors").sum(axis=1)
        measures["bound"] = group.bound()[:, -1]
    return measures


def _means(measures: dict[str, Any]) -> dict[str, Any]:
    means: dict[str, Any] = {}
    for name, values in measures.items():
        if values.dtype.kind in "Ub":
            means[name] = bool(values.all()) if values.dtype == bool else str(max(values))  # "lower bound" over "exact"
            continue
        means[name] = values[0] if (values == values[0]).all() else values.mean()
        if name in _WITH_INTERVALS:
            means[f"{name}_sd"], means[f"{name}_ci95"] = spread(values), margin(values)
    return means


def _rounds(group: Group) -> dict[str, Any]:
    curves = {"reward": group.rewards, "fractional_reward": group.stacked("fractional_rewards")}
    curves["average_reward"] = np.cumsum(group.rewards, axis=1) / np.arange(1, group.horizon + 1)
    for against in group.comparators:
        prefix = "" if against == "static" else "dynamic_"
        curves[f"{prefix}optimum_reward"] = group.best(against)
        curves[f"{prefix}alpha_regret"], curves[f"{prefix}gap"] = (
            group.regret(against, True),
            group.regret(against, False),
        )
    if group.has_bound:
        curves["prediction_error"], curves["bound"] = np.cumsum(group.stacked("errors"), axis=1), group.bound()
    if "objective_rewards" in group.runs[0].arrays:
        for place, own in enumerate(np.moveaxis(group.stacked("objective_rewards"), 2, 0)):
            curves[f"objective_{place}"] = own
    index = {
        "seed": np.repeat(group.seeds, group.horizon),
        "round": np.tile(np.arange(1, group.horizon + 1), len(group.seeds)),
    }
    return {**group.keys, **index, **{name: curve.ravel() for name, curve in curves.items()}}


def _joined(pieces: Any) -> Any:
    import pandas

    frames = [pandas.DataFrame(piece) for piece in pieces]
    return pandas.concat(frames, ignore_index=True) if frames else pandas.DataFrame()
