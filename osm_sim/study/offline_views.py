"""The tables and figures of the offline experiments."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
import seaborn

from ..offline.robust import BASELINES
from .drawing import MOST_PANELS, Canvas, Picture, Styles, plain, readable_log
from .groups import Group
from .results import Results
from .statistics import spread
from .tables import Table, figure, give_or_take

_COLUMNS = {
    "robust-offline": ("value", "upper_bound", "violation", "size", "evaluations", "seconds"),
    "adaptivity-gap": ("value", "adaptive_optimum", "ratio", "guarantee", "seconds"),
}


def _measure(group: Group, name: str) -> Any:
    return np.array([run.meta["measures"][name] for run in group.runs], float)


def offline_tables(results: Results) -> list[Table]:
    tables, names = [], _COLUMNS[results.manifest["kind"]]
    for title, groups in dict(results._scenarios()).items():
        rows = [
            [group.label, give_or_take(_measure(group, "value").mean(), spread(_measure(group, "value")))]
            + [figure(_measure(group, name).mean(), 3 if name == "seconds" else 4) for name in names[1:]]
            for group in groups
        ]
        columns, notes = (
            ["solver", *(name.replace("_", " ") for name in names)],
            [f"Means over {len(groups[0].seeds)} seeds, ± s.d."],
        )
        if "ratio" in names:
            columns.append("least ratio")
            rows = [[*row, figure(_measure(group, "ratio").min())] for row, group in zip(rows, groups, strict=True)]
            notes.append("The guarantee, ε²/2, is for the best mixture of sets.")
        elif not all(_measure(group, "certified").all() for group in groups):
            notes.append("These objectives are not known to be submodular, so the upper bounds are not certified.")
        tables.append(Table(title, columns, rows, tuple(notes)))
    return tables


def offline_pictures(results: Results) -> Iterator[Picture]:
    scenarios, styles = dict(itertools.islice(dict(results._scenarios()).items(), MOST_PANELS)), Styles(results._groups)
    if results.manifest["kind"] == "adaptivity-gap":
        yield _gaps(scenarios, styles)
        return
    # The baselines solve nothing, so their speed says nothing.
    solvers = {
        name: [own for own in groups if own.variant["policy"]["name"] not in BASELINES]
        for name, groups in scenarios.items()
    }
    if solvers := {name: groups for name, groups in solvers.items() if groups}:
        yield _profiles(solvers, styles)
        yield _costs(solvers, styles)
    yield _values(scenarios, styles)


def _profiles(scenarios: dict[str, list[Group]], styles: Styles) -> Picture:
    canvas = Canvas(2)
    for axis, name in zip(canvas.axes, ("seconds", "evaluations"), strict=True):
        costs: dict[str, dict[tuple[str, int], float]] = {}
        examples: dict[str, Group] = {}
        for scenario, group in ((scenario, group) for scenario, groups in scenarios.items() for group in groups):
            examples[group.label] = group
            costs.setdefault(group.label, {}).update(
                zip([(scenario, seed) for seed in group.seeds], _measure(group, name), strict=True)
            )
        ratios = {
            label: np.sort(
                [cost / min(other.get(instance, np.inf) for other in costs.values()) for instance, cost in own.items()]
            )
            for label, own in costs.items()
        }
        end = 1.5 * max(own[-1] for own in ratios.values())
        for label, own in ratios.items():
            shares = np.append(np.arange(len(own) + 1) / len(own), 1)
            canvas.line(
                axis, [1, *own, end], shares, label, drawstyle="steps-post", **styles.line(examples[label], label)
            )
        axis.set(xscale="log", xlabel=f"{name} over the least of any solver", ylabel="share of its instances")
        readable_log(axis)
    return canvas.finish("profiles", "Performance profiles", "Higher is better. An instance is a case under one seed.")


def _boxes(axis: Any, groups: list[Group], name: str, styles: Styles, log: bool) -> None:
    labels = np.repeat([plain(group.label, 24) for group in groups], [len(group.seeds) for group in groups])
    values, palette = (
        np.concatenate([_measure(group, name) for group in groups]),
        [styles.color(group) for group in groups],
    )
    shared = {"x": values, "y": labels, "hue": labels, "palette": palette, "legend": False, "ax": axis, "orient": "h"}
    seaborn.boxplot(**shared, fill=False, width=0.6, log_scale=log, fliersize=3)


def _costs(scenarios: dict[str, list[Group]], styles: Styles) -> Picture:
    canvas = Canvas(2 * len(scenarios), 2, height=2.0)
    for axis, ((title, groups), name) in zip(
        canvas.axes, itertools.product(scenarios.items(), ("seconds", "evaluations")), strict=True
    ):
        _boxes(axis, groups, name, styles, log=True)
        axis.set(title=plain(title, 36), xlabel=name, ylabel="")
        readable_log(axis)
    return canvas.finish("boxes", "Time and evaluations", "Over seeds, each with its own noise.")


def _values(scenarios: dict[str, list[Group]], styles: Styles) -> Picture:
    canvas = Canvas(len(scenarios))
    for axis, (title, groups) in zip(canvas.axes, scenarios.items(), strict=True):
        for group, shift in zip(groups, np.linspace(-0.3, 0.3, len(groups) + 2)[1:-1], strict=True):
            style = {**styles.line(group, group.label), "linestyle": "", "markevery": 1, "markersize": 7, "alpha": 0.75}
            canvas.line(axis, _measure(group, "violation") + shift, _measure(group, "value"), group.label, **style)
        most = max(_measure(group, "violation").max() for group in groups)
        bound = min(_measure(group, "upper_bound").mean() for group in groups)
        label = "upper bound on one feasible set (mean)"
        canvas.line(axis, [0.5, most + 0.5], [bound] * 2, label, color="black", linestyle=(0, (6, 3)), linewidth=1.2)
        axis.set(title=plain(title), xlabel="violation (feasible sets needed)", ylabel="worst objective")
        axis.locator_params(axis="x", integer=True, min_n_ticks=1)
    return canvas.finish(
        "value-violation", "Value against violation", "A point for each seed; solvers are moved slightly apart."
    )


def _gaps(scenarios: dict[str, list[Group]], styles: Styles) -> Picture:
    canvas = Canvas(len(scenarios), 1, height=2.0)
    for axis, (title, groups) in zip(canvas.axes, scenarios.items(), strict=True):
        _boxes(axis, groups, "ratio", styles, log=False)
        limits = axis.get_ylim()
        for level, label, dashes in (
            (_measure(groups[0], "guarantee")[0], "ε²/2, guaranteed to the best mixture of sets", (0, (1, 2))),
            (1, "adaptive optimum", (0, (6, 3))),
        ):
            canvas.note(label, axis.axvline(level, color="black", linestyle=dashes, linewidth=1.2))
        axis.set(title=plain(title), xlabel="value over the adaptive optimum", ylabel="", xlim=(0, 1.03), ylim=limits)
    return canvas.finish("adaptivity-gap", "The adaptivity gap", "Over random instances, one a seed.")
