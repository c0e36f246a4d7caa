"""From an experiment to its grid: scenarios, the variants that compete in each, and a key for every run."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from pydantic import ValidationError

from .. import _checks
from .._version import VERSION
from ..errors import InputError, unknown
from ..harness.registry import takes
from ..limits import MAX_RUNS, within
from .component import Component, Resolver, key_of
from .experiment import Experiment
from .schema import Case, Comparator, Entry, Objectives, Section, explained

_SECTIONS = ("problem", "constraint", "adversary", "feedback", "predictions", "comparator")


@dataclass(frozen=True)
class Variant:
    """One point of an entry's sweep."""

    label: str
    entry: str  # the label without the swept parameters
    swept: dict[str, Any]
    component: Component
    predictions: Component | None
    copies: int
    color: str | None


@dataclass(frozen=True)
class Scenario:
    """One point of a case's sweeps. All its variants meet the same adversary under each seed."""

    kind: str
    case: str
    swept: dict[str, Any]
    horizon: int | None
    problem: Component
    problem_seed: int
    constraint: Component | None
    adversary: Component
    group: int | None  # make each this many functions of the problem one robust round
    feedback: Component | None
    comparator: Comparator
    objectives: Objectives
    seeds: list[int] = field(default_factory=list)
    variants: list[Variant] = field(default_factory=list)

    @property
    def name(self) -> str:
        return ", ".join(filter(None, [self.case, words(self.swept)]))

    @cached_property
    def instance_key(self) -> str:
        horizon = self.horizon if takes(self.problem.factory, "horizon") else None
        return key_of(VERSION, self.problem.identity, self.problem_seed, horizon, _identity(self.constraint))

    @cached_property
    def _sequence_key(self) -> str:
        return key_of(self.kind, self.instance_key, self.horizon, self.adversary.identity, self.group)

    @cached_property
    def optimum_key(self) -> str:
        return key_of(self._sequence_key, self.comparator.model_dump(exclude={"alpha", "sweep"}))

    def run_key(self, variant: Variant, seed: int) -> str:
        wrappers = _identity(self.feedback), _identity(variant.predictions), variant.copies
        noise = self.objectives.count, self.objectives.noisy_items
        return key_of(self._sequence_key, wrappers, noise, variant.component.identity, seed)

    def without_grid(self) -> "Scenario":
        """What one task needs, light enough to send with each."""
        return replace(self, seeds=[], variants=[])

    def describe(self) -> dict[str, Any]:
        parts = {name: getattr(self, name) for name in ("problem", "constraint", "adversary", "feedback")}
        settings = {name: part.describe() for name, part in parts.items() if part}
        return {
            "horizon": self.horizon,
            "problem_seed": self.problem_seed,
            "objectives_a_round": self.group,
            **settings,
        }


def make_plan(experiment: Experiment) -> list[Scenario]:
    kind = experiment.heading.kind
    within("the runs of the grid", sum(_size(case, kind) for case in experiment.cases), MAX_RUNS)
    resolver = Resolver(experiment.folder)
    return [scenario for case in experiment.cases for scenario in _scenarios(case, kind, resolver)]


def words(settings: dict[str, Any]) -> str:
    return ", ".join(f"{key.split('.')[-1]}={_short(value)}" for key, value in settings.items())


def _short(value: Any) -> str:
    text = f"{value:g}" if isinstance(value, float) and float(f"{value:g}") == value else str(value)
    return str(value).lower() if isinstance(value, bool) else text


def _identity(component: Component | None) -> str | None:
    return component.identity if component else None


def _entries(case: Case, kind: str) -> list[Entry]:
    wanted, other = ("policy", "solver") if kind == "online" else ("solver", "policy")
    if getattr(case, other) or not getattr(case, wanted):
        raise InputError(f"an experiment of kind {kind!r} needs at least one [[{wanted}]], and takes no [[{other}]]")
    return list(getattr(case, wanted))


def _axes(case: Case) -> dict[str, list[Any]]:
    for key in case.sweep.keys() - {"horizon"}:
        raise InputError(f"the top-level sweep takes only horizon; sweep {key!r} in its own table, as sweep = {{ … }}")
    sections = {name: section for name in _SECTIONS if (section := getattr(case, name))}
    return {
        **case.sweep,
        **{f"{name}.{key}": own for name, section in sections.items() for key, own in section.sweep.items()},
    }


def _entry_axes(entry: Entry) -> dict[str, list[Any]]:
    inner = entry.predictions.sweep if entry.predictions else {}
    return {**entry.sweep, **{f"predictions.{key}": values for key, values in inner.items()}}


def _size(case: Case, kind: str) -> int:
    variants = sum(math.prod(map(len, _entry_axes(entry).values())) for entry in _entries(case, kind))
    seeds = case.seeds if isinstance(case.seeds, int) else len(case.seeds)
    return math.prod(map(len, _axes(case).values())) * variants * seeds


def _grid(axes: dict[str, list[Any]]) -> Iterator[dict[str, Any]]:
    distinct = [list({repr(value): value for value in values}.values()) for values in axes.values()]
    return (dict(zip(axes, point, strict=True)) for point in itertools.product(*distinct))


def _parameters(section: Section | Entry, prefix: str, point: dict[str, Any]) -> dict[str, Any]:
    swept = {key.removeprefix(prefix): value for key, value in point.items() if key.startswith(prefix)}
    return {**(section.model_extra or {}), **{key: value for key, value in swept.items() if "." not in key}}


def _scenarios(case: Case, kind: str, resolver: Resolver) -> Iterator[Scenario]:
    if case.constraint is None and kind != "adaptivity-gap":
        raise InputError('the experiment needs a [constraint], such as kind = "uniform" with rank = 4')

    def component(registry_name: str, name: str, point: dict[str, Any], *reserved: str) -> Any:
        section: Section | None = getattr(case, name)
        if section is None:
            return None
        given = {key: value for key, value in _parameters(section, f"{name}.", point).items() if key not in reserved}
        return resolver.component(registry_name, given.pop("kind", section.kind), given)

    for point in _grid(_axes(case)):
        horizon, rounds = point.get("horizon", case.horizon), _parameters(case.adversary, "adversary.", point)
        group, copies = rounds.get("objectives"), _checks.whole("copies", rounds.get("copies", 1), 1)
        yield Scenario(
            kind,
            case.name,
            point,
            None if horizon is None else _checks.horizon(horizon),
            component("adaptive_problems" if kind == "adaptivity-gap" else "problems", "problem", point, "seed"),
            _checks.whole("problem.seed", _parameters(case.problem, "problem.", point).get("seed", 0)),
            component("constraints", "constraint", point),
            component("adversaries", "adversary", point, "copies", "objectives"),
            None if group is None else _checks.whole("adversary.objectives", group, 1),
            component("feedbacks", "feedback", point),
            _comparator(case.comparator, point),
            case.objectives,
            list(range(case.seeds)) if isinstance(case.seeds, int) else list(dict.fromkeys(case.seeds)),
            _variants(case, kind, resolver, component("predictors", "predictions", point), copies),
        )


def _comparator(comparator: Comparator, point: dict[str, Any]) -> Comparator:
    swept = {key.removeprefix("comparator."): value for key, value in point.items() if key.startswith("comparator.")}
    for key in swept.keys() - Comparator.model_fields.keys():
        raise unknown("key of [comparator]:", key, Comparator.model_fields)
    try:
        return Comparator.model_validate({**comparator.model_dump(exclude={"sweep"}), **swept})
    except ValidationError as error:
        raise explained(error, "the comparator's sweep") from None


def _variants(case: Case, kind: str, resolver: Resolver, predictions: Component | None, copies: int) -> list[Variant]:
    variants: dict[str, Variant] = {}
    for entry in _entries(case, kind):
        for point in _grid(_entry_axes(entry)):
            given = _parameters(entry, "", point)
            own_copies = _checks.whole("copies", given.pop("copies", entry.copies or copies), 1)
            own_predictions, fixed = predictions, {key: value for key, value in given.items() if key not in point}
            if entry.predictions:
                noise = _parameters(entry.predictions, "predictions.", point)
                own_predictions = resolver.component("predictors", entry.predictions.kind, noise)
                fixed |= {key: value for key, value in noise.items() if f"predictions.{key}" not in point}
            fixed |= {"copies": entry.copies} if entry.copies else {}
            if kind == "online":
                component = resolver.component("policies", entry.name, given)
            else:
                component = Component("", entry.name, given, None, key_of(entry.name, given))
            base = entry.label or component.name + (f" ({words(fixed)})" if fixed else "")
            shown = words(point) if entry.label else words({**fixed, **point})
            label = (entry.label or component.name) + (f" ({shown})" if shown else "")
            variant = Variant(label, base, point, component, own_predictions, own_copies, entry.color)
            for number in itertools.count(2):  # the same twice is one; different ones under one label are numbered
                if variants.setdefault(variant.label, variant) == variant:
                    break
                variant = replace(variant, label=f"{label} [{number}]", entry=f"{base} [{number}]")
    return list(variants.values())
