"""`osm-sim solve`: one offline selection from data files."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .. import _checks
from ..errors import InputError
from ..functions.base import SetFunction
from ..functions.sums import mean
from ..harness import registry
from ..harness.adversary import stream
from ..harness.problem import Problem, make_problem
from ..offline.maximize import maximize
from ..offline.robust import maximize_robust
from ..offline.solution import RobustSolution, Solution
from ..readers.text import read_text
from .overrides import parse_assignment
from .tables import printable

# What a file holds: the problem that reads it, and the parameter that takes its path.
KINDS = {"features": ("features", "file"), "ratings": ("ratings", "file"), "graph": ("influence", "graph")}
_GRAPH_MARKS = r"matrixmarket|<graphml|fromnodeid|\bsource\W+target\b|\bfrom\W+to\b|^%\s*(a?sym|bip)\b"


def guess_kind(path: Path) -> str:
    start = "" if path.is_dir() else read_text(path)[:4000].casefold()
    if path.is_dir() or path.name.startswith("u.data") or re.search(r"\d::\d|^\W*user.*\brating", start, re.MULTILINE):
        return "ratings"
    rows = [
        re.split(r"[\s,;]+", line.strip()) for line in start.splitlines()[:-1] if line.strip() and line[0] not in "#%"
    ]
    is_pairs = bool(rows) and all(len(row) == 2 and not any(re.search(r"\d\.\d", cell) for cell in row) for row in rows)
    return "graph" if is_pairs or re.search(_GRAPH_MARKS, start, re.MULTILINE) else "features"


def solve(
    files: Sequence[Path],
    kind: str | None,
    constraint: tuple[str, dict[str, Any]],
    *,
    groups: int | None,
    method: str | None,
    epsilon: float | None,
    assignments: Sequence[str],
    seed: int,
) -> str:
    """The answer, as text to print."""
    kind = guess_kind(files[0]) if kind is None else _checks.choice("kind of file", kind, KINDS)
    name, path_parameter = KINDS[kind]
    parameters = dict(map(parse_assignment, assignments))
    problems = [make_problem(name, **{"seed": seed, **parameters, path_parameter: str(file)}) for file in files]
    if constraint == ("uniform", {}):
        constraint = "uniform", {"rank": min(10, problems[0].n)}
    if any(list(own.labels or ()) != list(problems[0].labels or ()) for own in problems):
        raise InputError("the files must hold the same items in the same order, to be objectives of one selection")
    limits = registry.constraints.build(*constraint, problem=problems[0], rng=stream(seed, "constraint"))
    objectives = [objective for own in problems for objective in _objectives(own, groups or 1, seed)]
    options: dict[str, Any] = {
        key: value for key, value in {"method": method, "epsilon": epsilon}.items() if value is not None
    }
    answer = (
        maximize_robust(objectives, limits, seed=seed, **options)
        if len(objectives) > 1
        else maximize(objectives[0], limits, seed=seed, **options)
    )
    return "\n".join(
        [f"Read as {kind} (change that with --as): {problems[0].n:,} items, {limits!r}", *_lines(answer, problems[0])]
    )


def _objectives(problem: Problem, groups: int, seed: int) -> list[SetFunction]:
    """The mean over each of some random groups of the users or cascades."""
    if groups > len(problem.functions):
        raise InputError(f"--robust {groups} needs that many users or cascades; for features, give several files")
    order = np.random.default_rng(seed).permutation(len(problem.functions))
    return [mean([problem.functions[index] for index in np.sort(order[start::groups])]) for start in range(groups)]


def _lines(answer: Solution, problem: Problem) -> list[str]:
    labels, lines = problem.labels or range(problem.n), []
    sets = answer.sets if isinstance(answer, RobustSolution) else (answer.items,)
    for place, items in enumerate(sets, 1):
        lines += [f"Set {place}:" if len(sets) > 1 else "Chosen:", *(f"  {printable(labels[item])}" for item in items)]
    lines.append(f"value        {answer.value:.6g}")
    if isinstance(answer, RobustSolution):
        lines[-1] += f" (the worst of {', '.join(f'{value:.6g}' for value in answer.values)})"
        lines.append(f"violation    {answer.violation:g} (a robust answer is a union of this many feasible sets)")
    caveat = "" if answer.certified else "; not certified, as the function may not be submodular"
    return [
        *lines,
        f"upper bound  {answer.upper_bound:.6g} (on any single feasible set{caveat})",
        f"evaluations  {answer.evaluations:,}",
    ]
