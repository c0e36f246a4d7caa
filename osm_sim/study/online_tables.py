"""The tables of an online experiment."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from .groups import Group
from .plan import words
from .results import Results
from .statistics import log_slope, margin, spread
from .tables import Table, figure, give_or_take

_MOST_ALONE = 10  # with more variants in a scenario, each entry is shown at its best setting


@dataclass(frozen=True)
class Panel:
    """A scenario's variants, as they are shown."""

    name: str
    groups: list[Group]
    picked: frozenset[Group]  # the best of several settings

    def label(self, group: Group) -> str:
        return group.label + (" †" if group in self.picked else "")


PICKED = "† The best of its swept settings, picked after seeing these same runs, which flatters it."


def panels(results: Results) -> list[Panel]:
    shown = []
    for name, groups in results._scenarios():
        picked = set()
        if len(groups) > _MOST_ALONE:
            settings = Counter(group.variant["entry"] for group in groups)
            rising = sorted(groups, key=lambda group: float(group.rewards.mean()))
            best = {group.variant["entry"]: group for group in rising}
            groups = [best[entry] for entry in settings]
            picked = {group for group in groups if settings[group.variant["entry"]] > 1}
        shown.append(Panel(name, groups, frozenset(picked)))
    return shown


def microseconds(group: Group) -> float:
    """The median, since a process's first run also loads the kernels."""
    return float(np.median([run.meta["seconds"] for run in group.runs])) / group.horizon * 1e6


def overview(results: Results, panel: Panel) -> Table:
    """Reward over F* as the rounds go by, and the regrets at the end."""
    measures = [results._measures[group] for group in panel.groups]
    columns: dict[str, list[str]] = {"policy": [panel.label(group) for group in panel.groups]}
    for title, name in ("T/3", "ratio_third"), ("2T/3", "ratio_two_thirds"), ("T", "ratio"):
        columns[title] = [give_or_take(own[name].mean(), spread(own[name]), 3) for own in measures]
    for title, name in _FURTHER_COLUMNS.items():
        if any(name in own for own in measures):
            columns[title] = [figure(own[name].mean() if name in own else None) for own in measures]
    columns["µs/round"] = [figure(microseconds(group), 2) for group in panel.groups]
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    return Table(panel.name, list(columns), rows, _notes(panel, measures))


_FURTHER_COLUMNS = {
    "α-regret": "alpha_regret",
    "gap": "gap",
    "dyn. α-regret": "dynamic_alpha_regret",
    "dyn. gap": "dynamic_gap",
    "worst prefix": "worst_prefix_alpha_regret",
    "error E": "prediction_error",
    "frac. regret": "fractional_regret",
    "bound": "bound",
}


def _notes(panel: Panel, measures: list[dict[str, Any]]) -> tuple[str, ...]:
    first = panel.groups[0]
    alphas = np.concatenate([own["alpha"] for own in measures])
    alpha = f"= {alphas[0]:.3f}" if np.ptp(alphas) < 5e-4 else f"from {alphas.min():.3f} to {alphas.max():.3f}"
    seeds = max(len(group.seeds) for group in panel.groups)
    over = f"± s.d. over {seeds} seeds" if seeds > 1 else "for one seed"
    notes = [f"Mean reward so far / F*, {over}; T = {first.horizon:,}, α {alpha}; gap is regret at α = 1."]
    notes += [_comparator_note(panel, against) for against in first.comparators]
    if "prefixes" in first.optima[0].meta:
        notes.append("Worst prefix is the largest α-regret after t rounds against the optimum of those t rounds.")
    if "objective_rewards" in first.runs[0].arrays:
        inside, outside = "the mean over seeds is inside the minimum", "seeds differ, so each play earns its minimum"
        notes.append(f"Robust rounds: {inside if first.credits_the_mean else outside}.")
    return (*notes, PICKED) if panel.picked else tuple(notes)


def _comparator_note(panel: Panel, against: str) -> str:
    optima = {own.meta["key"]: own.meta[against] for group in panel.groups for own in group.optima}.values()
    value, bound = (
        np.mean([own[name] for own in optima]) / panel.groups[0].horizon for name in ("value", "upper_bound")
    )
    weakest = max(optima, key=lambda own: own["kind"])
    name = "F*" if against == "static" else f"The dynamic optimum, path length {figure(weakest['path_length'])},"
    mean = " on average" if len(optima) > 1 else ""
    items = weakest.get("items", ()) if len(optima) == 1 else ()
    where = f", on the items {', '.join(map(str, items))}" if items and len(str(items)) <= 120 else ""
    if weakest["kind"] == "exact":
        return f"{name} is {figure(value, 6)} a round{mean} (exact: {weakest['method']}){where}."
    span = f"a lower bound of {figure(value, 6)} a round{mean}, and at most {figure(bound, 6)}"
    return f"{name} is NOT exact: {span} ({weakest['method']})."


def ranking(panel: Panel) -> list[Table]:
    """By mean reward, and the differences under the same seeds, which are far less noisy."""
    ranked = sorted(panel.groups, key=lambda group: -float(group.rewards.mean()))
    means = {group: dict(zip(group.seeds, group.rewards.mean(axis=1), strict=True)) for group in ranked}

    def interval(samples: list[float]) -> str:
        return give_or_take(float(np.mean(samples)), margin(np.array(samples))) if samples else "–"

    def lead(ours: Group, theirs: Group) -> str:
        differences = [means[ours][seed] - means[theirs][seed] for seed in means[ours] if seed in means[theirs]]
        clear = len(differences) > 1 and abs(np.mean(differences)) > margin(np.array(differences))
        return "" if ours is theirs else interval(differences) + (" *" if clear else "")

    names = [f"{place}. {panel.label(group)}" for place, group in enumerate(ranked, 1)]
    rows = [
        [
            name,
            interval(list(means[group].values())),
            interval(group.regret("static", True)[:, -1].tolist()),
            figure(microseconds(group), 2),
        ]
        for name, group in zip(names, ranked, strict=True)
    ]
    notes = ("Means with 95% Student intervals over seeds.", *[PICKED] * bool(panel.picked))
    tables = [Table("Ranking", ["policy", "reward a round", "α-regret", "µs/round"], rows, notes)]
    if len(ranked) > 1:
        top = ranked[:_MOST_ALONE]
        rows = [[name, *(lead(ours, theirs) for theirs in top)] for name, ours in zip(names, top, strict=False)]
        note = "Reward a round, row less column, seed by seed. * Its 95% interval, taken alone, leaves out 0."
        tables.append(
            Table("Paired differences", ["policy", *(f"less {place + 1}." for place in range(len(top)))], rows, (note,))
        )
    return tables


def name_without(group: Group, parameter: str) -> str:
    """The name of a group's scenario, leaving out one swept parameter."""
    others = {key: value for key, value in group.scenario["swept"].items() if key != parameter}
    return ", ".join(filter(None, [group.scenario["case"], words(others)]))


def growth(results: Results) -> dict[str, dict[str, list[Group]]]:
    """Where the horizon is swept: for each case and policy, its groups by rising horizon."""
    cases: dict[str, dict[str, list[Group]]] = {}
    for group in sorted(
        (own for own in results._groups if "horizon" in own.scenario["swept"]), key=lambda own: own.horizon
    ):
        cases.setdefault(name_without(group, "horizon"), {}).setdefault(group.label, []).append(group)
    return cases


def final_gaps(group: Group) -> Any:
    """Against the dynamic optimum, where there is one."""
    return group.regret(group.comparators[-1], False)[:, -1]


def slope(groups: list[Group]) -> float:
    return log_slope(np.array([own.horizon for own in groups]), np.array([final_gaps(own).mean() for own in groups]))


def growth_table(name: str, policies: dict[str, list[Group]]) -> Table:
    horizons = sorted({group.horizon for groups in policies.values() for group in groups})
    rows = []
    for label, groups in policies.items():
        gaps = {group.horizon: final_gaps(group).mean() for group in groups}
        rows.append([label, *(figure(gaps.get(horizon)) for horizon in horizons), f"{slope(groups):z.2f}"])
    against = next(iter(policies.values()))[0].comparators[-1]
    note = f"The gap to the {against} optimum after T rounds, and the fitted exponent of gap ∝ T^slope."
    return Table(
        f"Growth of regret{name and ': '}{name}",
        ["policy", *(f"T = {own:,}" for own in horizons), "slope"],
        rows,
        (note,),
    )
