"""The one place where a user's file becomes text."""

import codecs
import contextlib
import gzip
import os
import re
import zlib
from pathlib import Path
from typing import TypeAlias

from .. import limits
from ..errors import InputError, brief

FilePath: TypeAlias = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16's, which it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or a workbook; unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an Excel workbook; save the sheet as CSV",
    b"\x80\x04": "a pickle, which is never opened because it can run code; save the data as CSV",
    b"\x80\x05": "a pickle, which is never opened because it can run code; save the data as CSV",
}


def read_text(path: FilePath) -> str:
    """Undo gzip, any byte-order mark, UTF-16 or Latin-1, and any kind of line end."""
    text = _decode(path, _read_bytes(path))
    if "\0" in text:
        raise InputError(f"{path} is not a text file")
    return text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _read_bytes(path: FilePath) -> bytes:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a file, not {brief(path)}")
    limit = limits.MAX_FILE_BYTES
    try:
        limits.within(f"the bytes of {path}", Path(path).stat().st_size, limit)
        with Path(path).open("rb") as file:
            data = file.read(limit + 1)
        if data.startswith(b"\x1f\x8b"):
            data = _expand(path, limit)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{path} is a damaged or cut-off gzip file: {error}") from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    limits.within(f"the bytes of {path}", len(data), limit)
    return data


def _expand(path: FilePath, limit: int) -> bytes:
    with gzip.open(path) as file:
        size = file.seek(limit + 1)  # measures it without holding it
        if size > limit:
            raise InputError(f"{path} expands to more than the limit of {limit:,} bytes")
        file.seek(0)
        return file.read()


def _decode(path: FilePath, data: bytes) -> str:
    for start, what in _NOT_TEXT.items():
        if data.startswith(start):
            raise InputError(f"{path} is {what}")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if encoding is None and max(even, odd) > len(data[:400]) / 4:
        encoding = "utf-16-le" if odd > even else "utf-16-be"
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding is not None:
            line = data[: error.start].decode(encoding, "replace").count("\n") + 1
            raise InputError(f"{path}, line {line}: not valid {encoding.upper()}; the file may be cut off") from None
    return _decode_legacy(path, data)


def _decode_legacy(path: FilePath, data: bytes) -> str:
    """Latin-1, also where it was pasted into UTF-8. Long runs of it are another code page, which is not guessed."""

    def decode_run(run: re.Match[str]) -> str:
        raw = run[0].encode("latin-1")
        with contextlib.suppress(UnicodeDecodeError):
            return raw.decode("utf-8")
        if len(raw) > 3:
            line = data.count(b"\n", 0, run.start()) + 1
            raise InputError(f"{path}, line {line}: the text is not UTF-8, UTF-16 or Latin-1; save the file as UTF-8")
        return raw.decode("cp1252", "replace")  # what Windows calls Latin-1

    return re.sub(r"[\x80-\xff]+", decode_run, data.decode("latin-1"))
