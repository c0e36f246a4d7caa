"""Run what an experiment's folder still lacks."""

import contextlib
import sys
from collections import OrderedDict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .._progress import Progress
from ..errors import InputError
from . import offline, online
from .executors import outcomes
from .experiment import Experiment
from .plan import Scenario, Variant, make_plan
from .store import DamagedFile, Store, versions
from .tasks import Outcome, Shipment, Task

_HELD_INSTANCES = 16


@dataclass
class Tally:
    stored: int = 0  # runs found complete
    done: int = 0
    failures: dict[str, list[str]] = field(default_factory=dict)  # each message, and what failed with it


def run_sweep(experiment: Experiment, folder: Path, jobs: int = 1, scheduler: str | None = None) -> Tally:
    plan, store = make_plan(experiment), Store(folder)
    sweep = _Sweep(plan, store)
    sweep.rehearse()
    store.create()
    store.write_manifest(_manifest(experiment, plan))
    bar = Progress(experiment.name, sweep.missing, shown=bool(sweep.missing), delay=0)
    with bar, contextlib.closing(outcomes(sweep.work(), jobs, scheduler)) as finished:
        for outcome in finished:
            sweep.take(outcome)
            bar.advance(outcome.keys[0].startswith("runs/"))
    return sweep.tally


class _Sweep:
    def __init__(self, plan: list[Scenario], store: Store) -> None:
        self._store, self.tally = store, Tally()
        self._instances: OrderedDict[str, Shipment] = OrderedDict()
        self._intact: dict[str, bool] = {}
        # Scenarios of one instance go together, so that it is built once however many there are.
        by_instance: dict[str, list[Scenario]] = {}
        for scenario in plan:
            if [run for run in _runs(scenario) if not self._is_complete(scenario, *run[1:])]:
                by_instance.setdefault(scenario.instance_key, []).append(scenario)
        self._open = list(by_instance.values())
        runs = [intact for key, intact in self._intact.items() if key.startswith("runs/")]
        self.tally.stored, self.missing = sum(runs), len(runs) - sum(runs)

    def rehearse(self) -> None:
        """Refuse a mistake before anything runs. In a long sweep over instances, the later ones fail on their own."""
        for scenario in (own for scenarios in self._open[:_HELD_INSTANCES] for own in scenarios):
            try:
                instance: Any = self._shipment(scenario).instance
                for variant in scenario.variants:
                    try:
                        (online if scenario.kind == "online" else offline).rehearse(instance, scenario, variant)
                    except InputError:
                        raise
                    except (Exception, SystemExit):
                        continue  # a fault in one policy fails its own runs, with its traceback, and no others
            except InputError as error:
                raise InputError(f"{scenario.name}: {error}" if scenario.name else str(error)) from None

    def work(self) -> Iterator[tuple[Task, Shipment]]:
        for scenario in (own for scenarios in self._open for own in scenarios):
            try:
                shipment = self._shipment(scenario)
                for task in self._tasks(scenario, shipment.instance):
                    self._intact.update(dict.fromkeys(task.keys, True))  # scenarios may share a run
                    yield task, shipment
            except InputError as error:
                self.tally.failures.setdefault(str(error), []).append(f"all of {scenario.name}")

    def take(self, outcome: Outcome) -> None:
        if outcome.failure is not None:
            self.tally.failures.setdefault(outcome.failure, []).append(outcome.what)
            return
        for key, record in zip(outcome.keys, outcome.records, strict=True):
            self._store.write(key, record)
        self.tally.done += outcome.keys[0].startswith("runs/")

    def _tasks(self, scenario: Scenario, instance: Any) -> Iterator[Task]:
        light, settings, is_online = scenario.without_grid(), scenario.describe(), scenario.kind == "online"
        depends_on = online.make_adversary(instance, scenario).depends_on if is_online else "nothing"
        place = f" in {scenario.name}" if scenario.name else ""
        for variant, seed, key in _runs(scenario):
            own = {**settings, **_describe(variant), "seed": seed}
            what, arguments = f"{variant.label}{place}, seed {seed}", (light, variant, seed)
            if not is_online:
                if not self._has(key):
                    solve: Any = offline.solve_robust if scenario.kind == "robust-offline" else offline.solve_adaptive
                    yield Task([key], what, own, solve, arguments)
                continue
            optimum, answers = (
                self._store.optimum_keys(scenario.optimum_key, seed, key)[depends_on],
                depends_on == "plays",
            )
            if not answers and not self._has(optimum):
                asked = {**settings, "comparator": scenario.comparator.model_dump(exclude={"sweep"})}
                yield Task([optimum], f"the comparator{place}", asked, online.compare, (light, seed))
            if not self._has(key) or not self._has(optimum):
                yield Task([key, optimum] if answers else [key], what, own, online.play, (*arguments, answers))

    def _shipment(self, scenario: Scenario) -> Shipment:
        key = scenario.instance_key
        if key not in self._instances:
            instance = None if scenario.kind == "adaptivity-gap" else online.build_instance(scenario)
            self._instances[key] = Shipment(key, instance)
            if len(self._instances) > _HELD_INSTANCES:
                self._instances.popitem(last=False)
        return self._instances[key]

    def _is_complete(self, scenario: Scenario, seed: int, key: str) -> bool:
        optima = self._store.optimum_keys(scenario.optimum_key, seed, key).values()
        return self._has(key) and (scenario.kind != "online" or any(map(self._has, optima)))

    def _has(self, key: str) -> bool:
        if key not in self._intact:
            try:
                self._intact[key] = self._store.read(key) is not None
            except DamagedFile as error:
                print(f"{error}, so it is done again", file=sys.stderr)
                self._intact[key] = False
        return self._intact[key]


def _runs(scenario: Scenario) -> Iterator[tuple[Variant, int, str]]:
    for variant in scenario.variants:
        for seed in scenario.seeds:
            yield variant, seed, f"runs/{scenario.run_key(variant, seed)}"


def _describe(variant: Variant) -> dict[str, Any]:
    predictions = variant.predictions.describe() if variant.predictions else None
    return {"policy": variant.component.describe(), "predictions": predictions, "copies": variant.copies}


def _manifest(experiment: Experiment, plan: list[Scenario]) -> dict[str, Any]:
    def listed(scenario: Scenario, variant: Variant) -> dict[str, Any]:
        color = getattr(variant.component.factory, "__dict__", {}).get("color") if scenario.kind == "online" else None
        runs = [f"runs/{scenario.run_key(variant, seed)}" for seed in scenario.seeds]
        names = {
            "label": variant.label,
            "entry": variant.entry,
            "swept": variant.swept,
            "color": variant.color or color,
        }
        return {**names, **_describe(variant), "runs": runs}

    heading = experiment.heading
    return {
        "kind": heading.kind,
        "title": heading.title or experiment.name,
        "description": heading.description.strip(),
        "notes": experiment.notes,
        "command": experiment.command,
        "experiment": experiment.text,
        "versions": versions(),
        "scenarios": [
            {
                "name": scenario.name,
                "case": scenario.case,
                "swept": scenario.swept,
                "settings": scenario.describe(),
                "alpha": scenario.comparator.alpha,
                "optimum": scenario.optimum_key,
                "seeds": scenario.seeds,
                "variants": [listed(scenario, variant) for variant in scenario.variants],
            }
            for scenario in plan
        ],
    }
