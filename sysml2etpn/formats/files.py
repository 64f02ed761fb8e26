"""Output files: their names, and writing a set of them whole or not at all."""

from __future__ import annotations

import contextlib
import errno
import os
import re
import stat
import unicodedata
from collections.abc import Iterable, Mapping
from pathlib import Path

from sysml2etpn.diagnostics import InputError, Position, error

_LONGEST_STEM = 100  # bytes
_DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)[0-9¹²³]", re.IGNORECASE)  # Windows reserves these


def file_stem(name: str) -> str:
    """A file name without an extension that every system accepts. It has no dot, blank or separator."""
    stem = re.sub(r"[^\w-]+", "_", unicodedata.normalize("NFC", name)).strip("_-")
    stem = stem.encode()[:_LONGEST_STEM].decode(errors="ignore") or "net"
    return f"{stem}_" if _DEVICE.fullmatch(stem) else stem


def write_files(files: Mapping[Path, bytes], keep: Iterable[Path]) -> None:
    """Writes all of the files or, on any failure, leaves the old ones as they were. Never writes over `keep`."""
    _refuse_overwriting(files, keep)
    staged: dict[Path, tuple[Path, Path]] = {}  # by the path as given: the real one, and its new content
    displaced: dict[Path, Path | None] = {}
    path = Path()
    try:
        for path, content in files.items():
            if path.exists() and not path.is_file():
                continue
            path.parent.mkdir(parents=True, exist_ok=True)
            target = Path(os.path.realpath(path))
            staged[path] = target, _beside(target)
            _stage(content, *staged[path])
        for path in staged:
            target, new = staged[path]
            displaced.setdefault(target, _set_aside(target))
            new.replace(target)
        for path in files.keys() - staged.keys():  # a device or a pipe is written to, not replaced
            path.write_bytes(files[path])
    except BaseException as fault:
        _put_back(displaced)
        if not isinstance(fault, OSError):
            raise
        cause = "a file stands where its folder should be" if fault.errno == errno.EEXIST else fault.strerror
        message = f"Cannot write this file: {cause}. No file was changed."
        raise InputError(error("cannot-write", Position(str(path)), message, "Choose another place with -o.")) from None
    finally:
        for leftover in (*(new for _, new in staged.values()), *filter(None, displaced.values())):
            with contextlib.suppress(OSError):
                leftover.unlink()


def _refuse_overwriting(paths: Iterable[Path], keep: Iterable[Path]) -> None:
    inputs = set(map(_identity, keep)) - {None}
    message, remedy = (
        "This is an input, and is never overwritten. No file was written.",
        "Choose another place with -o.",
    )
    if clashes := [path for path in paths if _identity(path) in inputs]:
        raise InputError(*(error("would-overwrite-input", Position(str(path)), message, remedy) for path in clashes))


def _identity(path: Path) -> tuple[int, int] | None:
    """The same for every link to a file and every spelling of its name."""
    try:
        status = os.stat(os.path.realpath(path))
    except OSError:
        return None
    return status.st_dev, status.st_ino


def _beside(target: Path) -> Path:
    return target.with_name(f".sysml2etpn-{os.urandom(8).hex()}.tmp")


def _stage(content: bytes, target: Path, new: Path) -> None:
    with new.open("xb") as stream:
        stream.write(content)
    if target.exists():
        if not os.access(target, os.W_OK):
            raise PermissionError(errno.EACCES, "it is read-only")
        new.chmod(stat.S_IMODE(target.stat().st_mode))


def _set_aside(target: Path) -> Path | None:
    if not target.exists():
        return None
    old = _beside(target)
    try:
        os.link(target, old)  # so that there is no moment without the file
    except OSError:
        target.replace(old)
    return old


def _put_back(displaced: Mapping[Path, Path | None]) -> None:
    for target, old in displaced.items():
        with contextlib.suppress(OSError):
            if old is None:
                target.unlink()
            else:
                old.replace(target)
