"""Finding and reading an experiment file."""

import shlex
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import resources
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ..errors import InputError, unknown
from ..readers.text import read_text
from . import overrides
from .component import map_leaves
from .schema import Case, Heading, explained


@dataclass(frozen=True)
class Experiment:
    name: str
    heading: Heading
    cases: list[Case]
    folder: Path  # that relative paths start from
    text: str
    command: str  # that runs it again
    notes: list[str]


def bundled() -> dict[str, Path]:
    files = resources.files("osm_sim.experiments").iterdir()
    return {path.stem: path for path in sorted(Path(str(file)) for file in files) if path.suffix == ".toml"}


def read_document(path: Path) -> tuple[dict[str, Any], str]:
    text = read_text(path)
    try:
        return tomllib.loads(text), text
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}") from None


def load_experiment(target: str, assignments: Sequence[str] = (), policies: Sequence[str] = ()) -> Experiment:
    """A bundled experiment or a file, with `--set` changes and `--policy` additions."""
    if target in bundled():
        path, folder = bundled()[target], Path.cwd()
    elif target.endswith(".toml") or Path(target).is_file():
        path, folder = Path(target), Path(target).resolve().parent
    else:
        raise unknown("experiment", target, bundled())
    document, text = read_document(path)
    _add_policies(document, policies)
    overrides.apply(document, assignments)
    try:
        heading = Heading.model_validate({key: document.pop(key) for key in Heading.model_fields if key in document})
    except ValidationError as error:
        raise explained(error, target) from None
    cases, notes = _cases(target, heading, document)
    if changes := [own for own in assignments if "problem." in own.partition("=")[0]]:
        # The file's own words are about its own problem.
        fresh = {"title": f"{path.stem}, with {', '.join(changes)}", "description": ""}
        heading = heading.model_copy(
            update={key: own for key, own in fresh.items() if not any(text.startswith(key) for text in assignments)}
        )
    options = [word for own in assignments for word in ("--set", own)]
    options += [word for own in policies for word in ("--policy", own)]
    return Experiment(path.stem, heading, cases, folder, text, shlex.join(["osm-sim", "run", target, *options]), notes)


def _add_policies(document: dict[str, Any], names: Sequence[str]) -> None:
    if names and document.get("kind", "online") != "online":
        raise InputError("--policy is for online experiments; this one compares offline solvers")
    cases = document.get("case")
    own_lists = (
        [case for case in cases if isinstance(case, dict) and "policy" in case] if isinstance(cases, list) else []
    )
    for name in names:
        file, colon, attribute = name.rpartition(":")
        for table in document, *own_lists:
            if isinstance(entries := table.setdefault("policy", []), list):
                entries.append({"name": f"{Path(file).resolve()}:{attribute}" if colon else name})


def _cases(target: str, heading: Heading, shared: dict[str, Any]) -> tuple[list[Case], list[str]]:
    cases, notes, used = [], [], set[str]()
    for own in heading.case or [{}]:
        wanted: set[str] = set()
        merged = _with_files({**shared, **{key: _laid_over(shared.get(key), own[key]) for key in own}}, heading, wanted)
        try:
            case = Case.model_validate(merged)
        except ValidationError as error:
            raise explained(error, f"{target}, case {own['name']!r}" if "name" in own else target) from None
        used |= wanted | {case.unless or ""}
        if missing := sorted(name for name in wanted if not heading.files[name]):
            notes.append(f"{case.name or 'The case'} needs " + " ".join(f"--set files.{name}=PATH" for name in missing))
        elif not heading.files.get(case.unless or ""):
            cases.append(case)
    for name in heading.files.keys() - used:
        raise unknown("key of [files]:", name, used - {""})
    if not cases:
        raise InputError(f"{target} has nothing to run. {'. '.join(notes)}")
    if len({case.name for case in cases}) < len(cases):
        raise InputError(f"{target}: each [[case]] needs a name of its own")
    return cases, notes


def _laid_over(shared: Any, own: Any) -> Any:
    """A case's table replaces the file's if it names a kind, and otherwise changes only the keys that it has."""
    return {**shared, **own} if isinstance(shared, dict) and isinstance(own, dict) and "kind" not in own else own


def _with_files(value: Any, heading: Heading, wanted: set[str]) -> Any:
    """Put each path of [files] where "$name" stands, noting the names met."""

    def filled(leaf: Any, key: str) -> Any:
        if isinstance(leaf, str) and leaf.startswith("$") and leaf[1:] in heading.files:
            wanted.add(leaf[1:])
            return heading.files[leaf[1:]]
        return leaf

    return map_leaves(value, filled)
