"""A named thing with its parameters: what to build, and what its results depend on."""

import hashlib
import inspect
import json
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..harness import registry
from .overrides import is_data
from .user_code import UserCode


@dataclass(frozen=True)
class Component:
    registry_name: str  # a registry cannot travel to a worker, but its name can
    name: str
    parameters: dict[str, Any]
    code: UserCode | None
    identity: str  # of the name, the parameters, the data that they point to and the code

    @property
    def factory(self) -> Callable[..., Any]:
        return self.code.get(self.name) if self.code else getattr(registry, self.registry_name).get(self.name)

    def build(self, **supplied: Any) -> Any:
        return getattr(registry, self.registry_name).call(self.name, self.factory, self.parameters, **supplied)

    def describe(self) -> dict[str, Any]:
        return {"name": self.name, **({"defined_in": self.code.path} if self.code else {}), **self.parameters}


class Resolver:
    """Makes components from an experiment's tables, reading each file once."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._code: dict[Path, UserCode] = {}
        self._digests: dict[Path, str] = {}

    def component(self, registry_name: str, name: str, parameters: dict[str, Any]) -> Component:
        own: registry.Registry = getattr(registry, registry_name)
        file, colon, attribute = name.rpartition(":")
        if name.endswith(".py"):
            raise InputError(f"name the class as well as its file, as in {Path(name).name}:Mine")
        code = self._read_code(self._folder / file) if colon else None
        name = attribute if colon else name
        factory = code.get(name) if code else own.get(name)
        own.check(name, factory, parameters)
        paths = {key: self._locate(value, key) for key, value in parameters.items()}
        content = {key: self._content(value) for key, value in paths.items()}
        identity = key_of(name, content, code.digest if code else self._source_digest(factory))
        return Component(registry_name, name, _as_text(paths), code, identity)

    def _read_code(self, path: Path) -> UserCode:
        if path not in self._code:
            self._code[path] = UserCode.read(path)
        return self._code[path]

    def _locate(self, value: Any, key: str) -> Any:
        """Text that names a file or a folder beside the experiment becomes its path."""
        if isinstance(value, list):
            return [self._locate(inner, key) for inner in value]
        if not isinstance(value, str) or not value:
            return value
        try:
            path = self._folder / Path(value).expanduser()
        except RuntimeError:  # "~text" that is nobody's home
            return value
        # A bare word such as "karate" is a folder only where a file is expected.
        if is_data(path) and (path.is_file() or key == "file" or Path(value).name != value):
            return path
        return Path(value).resolve() if is_data(Path(value)) and Path(value).is_file() else value

    def _content(self, value: Any) -> Any:
        if isinstance(value, list):
            return [self._content(inner) for inner in value]
        if not isinstance(value, Path):
            return value
        if value.is_dir():
            return {file.name: self._digest(file) for file in sorted(value.iterdir()) if file.is_file()}
        return self._digest(value)

    def _digest(self, path: Path) -> str:
        if path not in self._digests:
            try:
                with path.open("rb") as file:
                    self._digests[path] = hashlib.file_digest(file, "sha256").hexdigest()
            except OSError as error:
                raise InputError(f"cannot read {path}: {error.strerror}") from None
        return self._digests[path]

    def _source_digest(self, factory: Callable[..., Any]) -> str:
        """Of the file that defines it, so that an edited plug-in does not inherit old results."""
        file = getattr(inspect.getmodule(factory), "__file__", None)
        return self._digest(Path(file)) if file and Path(file).is_file() else ""


def key_of(*content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True, default=str).encode()).hexdigest()[:24]


def _as_text(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _as_text(inner) for key, inner in value.items()}
    return (
        [_as_text(inner) for inner in value]
        if isinstance(value, list)
        else str(value)
        if isinstance(value, Path)
        else value
    )
