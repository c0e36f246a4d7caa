"""The figures of an online experiment."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .drawing import MOST_PANELS, Canvas, Picture, Styles, plain, readable_log
from .groups import Group
from .online_tables import PICKED, Panel, final_gaps, growth, name_without, slope
from .results import Results

_BANDS = "Bands are 95% intervals over seeds."
_OPTIMUM_DASHES = {"static": (0, (6, 3)), "dynamic": (0, (1, 2))}


def online_pictures(results: Results, panels: list[Panel]) -> Iterator[Picture]:
    curves = _Curves(panels)
    yield curves.rewards()
    yield curves.regrets("static")
    if any("dynamic" in panel.groups[0].comparators for panel in curves.panels):
        yield curves.regrets("dynamic")
    if any("prefixes" in panel.groups[0].optima[0].meta for panel in curves.panels):
        yield curves.prefix_regrets()
    if any(group.variant["predictions"] and group.has_bound for panel in curves.panels for group in panel.groups):
        yield curves.bounds()
    if cases := growth(results):
        yield _growth(cases, Styles(results._groups))
    if sweeps := _sweeps(results._groups):
        yield _sweep_picture(sweeps, Styles(results._groups))


class _Curves:
    """Figures with the rounds along the bottom and a panel for each scenario."""

    def __init__(self, panels: list[Panel]) -> None:
        self.panels = panels[:MOST_PANELS]
        self._styles = Styles([group for panel in panels for group in panel.groups])
        self._notes = [_BANDS, *[PICKED] * any(panel.picked for panel in self.panels)]
        if len(panels) > MOST_PANELS:
            self._notes.append(f"Only the first {MOST_PANELS} of {len(panels)} scenarios are drawn.")

    def rewards(self) -> Picture:
        canvas = Canvas(len(self.panels))
        for axis, panel in zip(canvas.axes, self.panels, strict=True):
            rounds = np.arange(1, panel.groups[0].horizon + 1)
            for group in panel.groups:
                self._draw(canvas, axis, panel, group, np.cumsum(group.rewards, axis=1) / rounds)
            for against in panel.groups[0].comparators:
                optima = [own.meta[against] for group in panel.groups for own in group.optima]
                exact = all(own["kind"] == "exact" for own in optima)
                level, label = (
                    np.mean([own["value"] for own in optima]) / len(rounds),
                    f"{against} optimum, mean of all rounds",
                )
                style = {"color": "black", "linestyle": _OPTIMUM_DASHES[against], "linewidth": 1.2}
                canvas.line(axis, rounds[[0, -1]], [level] * 2, label + ("" if exact else " (lower bound)"), **style)
            axis.set(title=plain(panel.name), xlabel="round", ylabel="average reward so far")
        return self._finish(canvas, "reward", "Average reward", "Black lines are the optima of the whole horizon.")

    def regrets(self, against: str) -> Picture:
        panels = [panel for panel in self.panels if against in panel.groups[0].comparators]
        canvas = Canvas(2 * len(panels), 2 if len(panels) < 4 else 4)
        for index, axis in enumerate(canvas.axes):
            panel, with_alpha = panels[index // 2], index % 2 == 0
            for group in panel.groups:
                self._draw(canvas, axis, panel, group, group.regret(against, with_alpha))
            axis.axhline(0, color="black", linewidth=0.8)
            measure = f"{against} α-regret" if with_alpha else f"{against} gap (α = 1)"
            axis.set(title=plain(panel.name), xlabel="round", ylabel=measure)
        name = "regret" if against == "static" else "dynamic-regret"
        return self._finish(canvas, name, f"{against.title()} regret", "α-regret is negative above α of the optimum.")

    def prefix_regrets(self) -> Picture:
        panels = [panel for panel in self.panels if "prefixes" in panel.groups[0].optima[0].meta]
        canvas = Canvas(len(panels))
        for axis, panel in zip(canvas.axes, panels, strict=True):
            for group in panel.groups:
                rounds, regrets = group.prefix_regret()
                self._draw(canvas, axis, panel, group, regrets, rounds)
            axis.axhline(0, color="black", linewidth=0.8)
            axis.set(title=plain(panel.name), xlabel="round t", ylabel="α-regret against the best of 1..t")
        return self._finish(
            canvas, "prefix-regret", "Regret of each prefix", "Each point has its own hindsight optimum."
        )

    def bounds(self) -> Picture:
        panels = [panel for panel in self.panels if any(group.has_bound for group in panel.groups)][: MOST_PANELS // 3]
        canvas = Canvas(3 * len(panels), 3)
        for place, panel in enumerate(panels):
            regret, bound, error = canvas.axes[3 * place : 3 * place + 3]
            against = panel.groups[0].comparators[-1]
            for group in (own for own in panel.groups if own.has_bound):
                self._draw(canvas, regret, panel, group, np.cumsum(group.fractional_shortfalls(), axis=1))
                self._draw(canvas, error, panel, group, np.cumsum(group.stacked("errors"), axis=1))
                if np.isfinite(curves := group.bound()).all():
                    self._draw(canvas, bound, panel, group, curves)
            for axis, measure in (
                (regret, f"fractional {against} regret"),
                (bound, "the theorem's bound on it"),
                (error, "prediction error E"),
            ):
                axis.set(title=plain(panel.name), xlabel="round", ylabel=measure)
        caption = "Regret, the bound, and the error that it grows with. A policy that takes no predictions predicts 0."
        return self._finish(canvas, "optimistic", "Optimistic regret", caption)

    def _draw(self, canvas: Canvas, axis: Any, panel: Panel, group: Group, curves: Any, rounds: Any = None) -> None:
        # Best settings differ from panel to panel, so in a shared legend they go by their entry's name.
        label = f"{group.variant['entry']} †" if group in panel.picked and len(self.panels) > 1 else panel.label(group)
        rounds = np.arange(1, group.horizon + 1) if rounds is None else rounds
        canvas.band(axis, rounds, curves.T, label, **self._styles.line(group, label))

    def _finish(self, canvas: Canvas, name: str, title: str, caption: str) -> Picture:
        canvas.figure.suptitle("\n".join(self._notes), fontsize="x-small", color="0.35")
        return canvas.finish(name, title, " ".join([caption, *self._notes]))


def _growth(cases: dict[str, dict[str, list[Group]]], styles: Styles) -> Picture:
    canvas = Canvas(min(len(cases), MOST_PANELS))
    for axis, (name, policies) in zip(canvas.axes, cases.items(), strict=False):
        for label, groups in policies.items():
            style = styles.line(groups[0], label)
            canvas.band(
                axis, [group.horizon for group in groups], [final_gaps(group) for group in groups], label, **style
            )
        slopes = [f"slope {slope(groups):z.2f}" for groups in policies.values()]
        axis.legend(axis.lines, slopes, fontsize="x-small", handlelength=3, labelspacing=0.25)
        against = next(iter(policies.values()))[0].comparators[-1]
        axis.set(
            title=plain(name), xlabel="horizon T", ylabel=f"gap to the {against} optimum", xscale="log", yscale="log"
        )
        if positive := [gap for line in axis.lines for gap in line.get_ydata() if gap > 0]:
            axis.set_ylim(min(positive) / 2, max(positive) * 2)
    caption = f"Final regret at α = 1 against the horizon, with least-squares slopes; 1 is linear. {_BANDS}"
    return canvas.finish("growth", "Growth of regret", caption)


_Lines = dict[str, dict[Any, Group]]


def _sweeps(groups: list[Group]) -> dict[tuple[str, str], _Lines]:
    """For each case and swept parameter, a line for each entry, through its best group at each value."""
    sweeps: dict[tuple[str, str], _Lines] = {}
    for group in groups:
        keys = group.keys
        for parameter in [key for key in keys if "." in key]:
            title = name_without(group, parameter)
            line = sweeps.setdefault((title, parameter), {}).setdefault(group.variant["entry"], {})
            if group.rewards.mean() >= line.setdefault(keys[parameter], group).rewards.mean():
                line[keys[parameter]] = group
    return {key: lines for key, lines in sweeps.items() if any(len(line) > 1 for line in lines.values())}


def _sweep_picture(sweeps: dict[tuple[str, str], _Lines], styles: Styles) -> Picture:
    canvas = Canvas(min(len(sweeps), 2 * MOST_PANELS))
    for axis, ((title, parameter), lines) in zip(canvas.axes, sweeps.items(), strict=False):
        values = list(dict.fromkeys(value for line in lines.values() for value in line))
        numeric = all(
            isinstance(value, int | float) and not isinstance(value, bool) and np.isfinite(value) for value in values
        )
        place = {value: value if numeric else index for index, value in enumerate(values)}
        against = next(iter(next(iter(lines.values())).values())).comparators[-1]
        for entry, line in lines.items():
            along = sorted(line, key=place.__getitem__)
            finals = [line[value].regret(line[value].comparators[-1], True)[:, -1] for value in along]
            canvas.band(
                axis,
                [place[value] for value in along],
                finals,
                entry,
                **styles.line(line[along[0]], entry),
                markevery=1,
            )
        if not numeric:
            axis.set_xticks(range(len(values)), [plain(value, 14) for value in values])
        elif min(values) >= 0 and max(values) > 20 * (least := min(value for value in values if value > 0)):
            if min(values) > 0:
                axis.set_xscale("log")
                readable_log(axis)
            else:
                axis.set_xscale("symlog", linthresh=least, linscale=0.5)
        elif len(values) <= 8:
            axis.set_xticks(values)
        axis.set(
            title=plain(title), xlabel=plain(parameter.removeprefix("policy.")), ylabel=f"final {against} α-regret"
        )
    caption = "Where a policy sweeps several parameters, the others are at their best, which flatters it."
    return canvas.finish("sweep", "Final regret against each swept parameter", f"{caption} {_BANDS}")
