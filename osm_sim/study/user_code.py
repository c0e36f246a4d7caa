"""A user's Python file, carried as text so that workers without the file run exactly what was keyed."""

import ast
import atexit
import functools
import hashlib
import importlib.util
import linecache
import shutil
import sys
import tempfile
import threading
import traceback
import types
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import InputError, unknown

_LOADING = threading.Lock()  # a Dask worker runs several tasks at once


@dataclass(frozen=True)
class UserCode:
    path: str
    source: str
    neighbours: tuple[tuple[str, str], ...]  # the modules beside it that it imports: (relative path, source)

    @classmethod
    def read(cls, path: Path) -> "UserCode":
        source = _source(path)
        neighbours: dict[str, str] = {}
        waiting = [(path, source)]
        while waiting:
            for file in _imported_files(*waiting.pop(), path.parent):
                if (name := file.relative_to(path.parent).as_posix()) not in neighbours:
                    neighbours[name] = _source(file)
                    waiting.append((file, neighbours[name]))
        return cls(str(path), source, tuple(sorted(neighbours.items())))

    @functools.cached_property
    def digest(self) -> str:
        return hashlib.sha256(repr((self.source, self.neighbours)).encode()).hexdigest()

    def get(self, name: str) -> Any:
        with _LOADING:
            module = _module(self)
        if not callable(getattr(module, name, None)):
            own = [key for key, value in vars(module).items() if getattr(value, "__module__", "") == module.__name__]
            raise unknown(f"class or function in {self.path}:", name, own)
        return getattr(module, name)


def _source(path: Path) -> str:
    try:
        return importlib.util.decode_source(path.read_bytes())
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except (SyntaxError, UnicodeDecodeError) as error:
        raise InputError(f"{path} is not Python source in UTF-8: {error}") from None


def _imported_files(path: Path, source: str, folder: Path) -> list[Path]:
    try:
        nodes = list(ast.walk(ast.parse(source)))
    except (SyntaxError, ValueError) as error:
        raise InputError(f"{path}, line {getattr(error, 'lineno', 1)}: {getattr(error, 'msg', error)}") from None
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    names += [node.module for node in nodes if isinstance(node, ast.ImportFrom) and node.module and not node.level]
    files = []
    for top in {name.split(".")[0] for name in names} - {"osm_sim"}:
        is_package = (folder / top / "__init__.py").is_file()
        files += sorted((folder / top).rglob("*.py")) if is_package else list(folder.glob(f"{top}.py"))
    return files


@functools.cache
def _module(code: UserCode) -> types.ModuleType:
    if code.neighbours:
        _install(code.neighbours)
    module = types.ModuleType(f"osm_sim_user_{code.digest[:16]}")
    module.__file__ = code.path
    sys.modules[module.__name__] = module
    linecache.cache[code.path] = len(code.source), None, code.source.splitlines(True), code.path  # for tracebacks
    try:
        exec(compile(code.source, code.path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == code.path]
        raise InputError(f"{code.path}, line {lines[-1] if lines else 1}: {error!r} while loading it") from None
    return module


def _install(files: tuple[tuple[str, str], ...]) -> None:
    """Make these modules importable, in place of any earlier version that a long-lived worker has seen."""
    folder = Path(tempfile.mkdtemp(prefix="osm-sim-code-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    for name, source in files:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(source, encoding="utf-8")
    for name, module in list(sys.modules.items()):
        if "osm-sim-code-" in str(getattr(module, "__dict__", {}).get("__file__")):
            del sys.modules[name]
    sys.path.insert(0, str(folder))
