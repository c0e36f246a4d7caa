"""Stored results: `study.json`, which lists an experiment's runs, and a file for each run and each comparator.

A file is a NumPy .npz archive of plain arrays. Its array `meta` is UTF-8 JSON with the format version, the file's
key, and the settings and library versions that made it.
"""

import contextlib
import functools
import json
import platform
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .._files import replacing
from .._version import VERSION
from ..errors import InputError

FORMAT = 1
MANIFEST = "study.json"
_LIBRARIES = ("numpy", "scipy", "numba", "gymnasium", "networkx")


class DamagedFile(InputError):
    """A stored file that cannot be read whole."""


@dataclass(frozen=True, eq=False)
class Record:
    meta: dict[str, Any]
    arrays: dict[str, Any]


@functools.cache
def versions() -> dict[str, str]:
    from importlib.metadata import version

    return {"osm-sim": VERSION, "python": platform.python_version(), **{name: version(name) for name in _LIBRARIES}}


class Store:
    """Keys are "runs/…" and "optima/…"."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def path(self, key: str) -> Path:
        return self.folder / f"{key}.npz"

    def create(self) -> None:
        try:
            for name in "runs", "optima":
                (self.folder / name).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot make the folder {self.folder} for the results: {error.strerror}") from None

    def write(self, key: str, record: Record) -> None:
        meta = json.dumps(
            {"format": FORMAT, "key": key, "arrays": sorted(record.arrays), **record.meta}, default=str
        ).encode()
        with replacing(self.path(key)) as draft, draft.open("wb") as file:
            np.savez_compressed(file, meta=np.frombuffer(meta, np.uint8), **record.arrays)

    def read(self, key: str) -> Record | None:
        """None if there is no such file. The archive's checksums show any damage."""
        path = self.path(key)
        if not path.exists():
            return None
        try:
            with path.open("rb") as file, np.lib.npyio.NpzFile(file, allow_pickle=False) as archive:
                arrays = {name: archive[name] for name in archive.files}
            meta = json.loads(arrays.pop("meta").tobytes())
            _require_known_format(path, meta["format"])
            if meta["key"] != key or sorted(arrays) != meta["arrays"]:
                raise ValueError("it holds something else")
        except InputError:
            raise
        except (
            OSError,
            ValueError,
            KeyError,
            TypeError,
            EOFError,
            RuntimeError,
            zipfile.BadZipFile,
            zlib.error,
        ) as error:
            raise DamagedFile(f"{path} is damaged ({error})") from None
        return Record(meta, arrays)

    def optimum_keys(self, optimum: str, seed: int, run: str) -> dict[str, str]:
        """Where a run's comparator is kept, by what its adversary's sequence depends on."""
        shared = f"optima/{optimum}"
        return {"nothing": shared, "seed": f"{shared}-{seed}", "plays": f"{shared}-{run.removeprefix('runs/')}"}

    def write_manifest(self, manifest: dict[str, Any]) -> None:
        if (self.folder / MANIFEST).is_file():
            with contextlib.suppress(DamagedFile):
                self.read_manifest()  # refuses to write over a later format
        with replacing(self.folder / MANIFEST) as draft:
            draft.write_text(json.dumps({"format": FORMAT, **manifest}, indent=1, default=str), encoding="utf-8")

    def read_manifest(self) -> dict[str, Any]:
        path = self.folder / MANIFEST
        if not path.is_file():
            raise InputError(f"{self.folder} holds no results: it has no {MANIFEST}")
        try:
            manifest = json.loads(path.read_bytes())
            found, _ = manifest["format"], manifest["scenarios"]
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise DamagedFile(f"{path} is damaged ({error}); run the experiment again, which keeps its runs") from None
        _require_known_format(path, found)
        return dict(manifest)


def _require_known_format(path: Path, found: Any) -> None:
    if found != FORMAT:
        raise InputError(f"{path} has format version {found}, and this osm-sim reads version {FORMAT}; upgrade it")
