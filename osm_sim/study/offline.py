"""The work of the offline experiments: one solve a run."""

import time
from typing import Any

import numpy as np

from ..errors import InputError, unknown
from ..functions.wtp import Modular
from ..harness.adversary import stream
from ..offline import adaptive, robust
from .online import Instance
from .plan import Scenario, Variant
from .store import Record

_SOLVERS = {
    "robust-offline": (robust.BISECTIONS + robust.BASELINES, ("epsilon", "delta", "mixtures", "mixture_inequalities")),
    "adaptivity-gap": (adaptive.METHODS, ("exact",)),
}


def rehearse(instance: Instance | None, scenario: Scenario, variant: Variant) -> None:
    methods, parameters = _SOLVERS[scenario.kind]
    if variant.component.name not in methods:
        raise unknown("solver", variant.component.name, methods)
    for key in variant.component.parameters.keys() - set(parameters):
        raise unknown("parameter of a solver:", key, parameters)
    if instance and scenario.objectives.noisy_items > instance.problem.n:
        raise InputError(f"noisy_items is above the problem's {instance.problem.n} items")


def solve_robust(instance: Instance, scenario: Scenario, variant: Variant, seed: int) -> list[Record]:
    """Each seed draws its own noise, the same for every solver."""
    rng, pool, n = stream(seed, "problem"), instance.problem.functions, instance.problem.n
    noise, size = rng.random(n), scenario.objectives.noisy_items
    objectives = [
        pool[index % len(pool)] + Modular(noise * (rng.permutation(n) < size))
        for index in range(scenario.objectives.count or len(pool))
    ]
    method, options = variant.component.name, {**variant.component.parameters, "seed": seed, "progress": False}
    if method in robust.BASELINES:
        options["like"] = robust.maximize_robust(objectives, instance.constraint, **options)
    else:  # so that the clock below sees neither compilation nor what the functions compute once and keep
        robust.maximize_robust(objectives, instance.constraint, method="random", progress=False)
    started = time.perf_counter()
    answer = robust.maximize_robust(objectives, instance.constraint, method=method, **options)
    measures: dict[str, Any] = {
        "seconds": time.perf_counter() - started,
        "size": len(answer.items),
        "sets": len(answer.sets),
    }
    measures |= {
        name: getattr(answer, name) for name in ("value", "upper_bound", "certified", "evaluations", "violation")
    }
    return [Record({"measures": measures}, {"items": answer.items, "values": answer.values})]


def solve_adaptive(instance: None, scenario: Scenario, variant: Variant, seed: int) -> list[Record]:
    """Each seed draws its own problem."""
    problem = scenario.problem.build(rng=np.random.default_rng([scenario.problem_seed, seed]))
    started = time.perf_counter()
    answer = adaptive.maximize_adaptive(problem, variant.component.name, progress=False, **variant.component.parameters)
    seconds = time.perf_counter() - started
    best = adaptive.maximize_adaptive(problem, "adaptive-optimum", progress=False).value
    measures = {"seconds": seconds, "value": answer.value, "adaptive_optimum": best}
    measures["ratio"] = answer.value / best if best > 0 else 1.0
    measures["guarantee"] = scenario.problem.parameters.get("epsilon", 1.0) ** 2 / 2
    return [Record({"measures": measures}, {"values": answer.values})]
