"""A file of JSON lines, each written once. docs/reference/journal.md describes the records."""

import codecs
import contextlib
import errno
import itertools
import json
import os
import re
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import filelock

from gmrflib.errors import InputError

Record = dict[str, Any]
FORMAT = "gmrflib-journal"
_OPENING = b'{"format":"' + FORMAT.encode()
_COMPARED = 200
_PATIENCE = 30.0
"""Seconds to wait for a lock that nobody may hold."""
_GLANCE = 0.5
"""Seconds that a new run waits for its lock, in case `is_running` is just trying it."""
_VERSION = re.compile(rb'("version"\s*:\s*)\d')


class Journal:
    """Reading takes no lock. To write, take `locked`, read what others have added, then append."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"journal must be a file name, such as 'run.jsonl', not {path!r}.")
        self.path = Path(os.path.realpath(os.path.expanduser(path)))
        self.lines_read = 0
        self._offset = 0
        self._first_bytes = b""
        if self.path.exists() and not self.path.is_file():
            raise InputError(
                f"The journal {self.path} is a folder or a device. Name a file, such as run.jsonl."
            )

    @property
    def has_header(self) -> bool:
        return self._offset > 0

    def _lock(self, suffix: str) -> filelock.BaseFileLock:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        return filelock.FileLock(f"{self.path}{suffix}")

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        """Wait for other writers: for as long as it takes, unless the lock may be a dead one's."""
        lock = self._lock(".lock")
        while not lock.is_locked:
            try:
                lock.acquire(timeout=_PATIENCE)
            except filelock.Timeout:
                if _is_marker(lock.lock_file):
                    raise self._busy("process is writing to", lock) from None
        try:
            yield
        finally:
            lock.release()

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        """Hold the journal for a whole run. The system frees it if the process dies."""
        lock = self._lock(".run.lock")
        try:
            lock.acquire(timeout=_GLANCE)
        except filelock.Timeout:
            raise self._busy("run is using", lock) from None
        try:
            yield
        finally:
            lock.release()

    def is_running(self) -> bool | None:
        """Whether a run holds the journal. None without flock, where a dead run's lock stays.

        It makes no file and never waits. A shared lock is refused while a run has its own.
        """
        if sys.platform == "win32":
            return None
        import fcntl

        try:
            with open(f"{self.path}.run.lock", "rb") as file:
                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            return True
        except FileNotFoundError:
            return False
        except OSError:
            return None
        return False

    def _busy(self, who: str, lock: filelock.BaseFileLock) -> InputError:
        message = (
            f"Another {who} the journal {self.path}. "
            "Wait for it to end, stop it, or choose another journal."
        )
        if _is_marker(lock.lock_file):
            message += (
                " This file system has no locks of its own, so a run that was killed leaves one "
                f"behind. If none is alive on any machine, delete {lock.lock_file}."
            )
        return InputError(message)

    def read(self) -> Iterator[Record]:
        """The records added since the last read. A torn last line is passed over."""
        try:
            with self.path.open("rb") as file:
                opening = file.read(_COMPARED)
                text = opening.removeprefix(codecs.BOM_UTF8).replace(b" ", b"")
                size = file.seek(0, os.SEEK_END)
                file.seek(self._offset)
                lines = file.readlines() if text.startswith(_OPENING) else []
        except FileNotFoundError:
            opening, text, size, lines = b"", b"", 0, []
        if size < self._offset or not _any_version(opening).startswith(self._first_bytes):
            raise InputError(
                f"The journal {self.path} was removed or replaced while in use. Open it again."
            )
        torn_header = len(opening) < _COMPARED and _OPENING.startswith(text)
        if not text.startswith(_OPENING) and not torn_header:
            raise InputError(
                f"{self.path} is not a gmrflib journal. Choose another file name or, if it is one "
                "that was edited, save it as UTF-8 with its header on the first line."
            )
        for line in lines:
            try:
                record = json.loads(line) if line.strip() else {}
            except (ValueError, RecursionError):
                if _is_torn(line):
                    return
                raise self.damaged() from None
            if line.strip():
                yield record
            self._advance(line)

    def damaged(self) -> InputError:
        cure = "repair or delete that line" if self.has_header else "repair that line"
        return InputError(
            f"Line {self.lines_read + 1} of the journal {self.path} is damaged. Nothing was "
            f"changed. Keep a copy, then {cure}."
        )

    def append(self, record: Record) -> None:
        """Returns once the record is on the disk. On failure the file is as it was."""
        line = _line(record)
        with self.path.open("a+b", buffering=0) as file:
            file.truncate(self._offset)
            file.seek(max(self._offset - 1, 0))
            if file.read(1) not in (b"", b"\n"):
                line = b"\n" + line
            try:
                rest = memoryview(line)
                while rest:
                    rest = rest[file.write(rest) :]
                os.fsync(file.fileno())
            except OSError as error:
                with contextlib.suppress(OSError):
                    file.truncate(self._offset)
                raise OSError(
                    error.errno,
                    f"Cannot write to the journal ({error.strerror}). Earlier results are safe: "
                    "make room and try again",
                    str(self.path),
                ) from error
        if not self._offset:
            _sync_folder(self.path.parent)
        self._advance(line)

    def raise_version(self, version: int) -> None:
        """Change the header's one digit in place, so that older releases ask for an upgrade
        rather than misread what follows. One byte cannot be torn."""
        with self.path.open("r+b", buffering=0) as file:
            if found := _VERSION.search(file.readline()):
                file.seek(found.end() - 1)
                file.write(b"%d" % version)
                os.fsync(file.fileno())

    def rewrite(self, header: Record, last: Record) -> None:
        """Give the journal, which has been read to its end, another header and one more record.

        The new file takes the place of the old in one step. Open the journal again afterwards.
        """
        with self.path.open("rb") as file:
            events = file.read(self._offset).partition(b"\n")[2].rstrip()
        new = self.path.with_name(f"{self.path.name}.{os.getpid()}.new")
        try:
            with new.open("wb") as file:
                file.write(_line(header) + events + b"\n" * bool(events) + _line(last))
                file.flush()
                os.fsync(file.fileno())
            shutil.copymode(self.path, new)
            new.replace(self.path)
        finally:
            new.unlink(missing_ok=True)
        _sync_folder(self.path.parent)

    def set_aside(self) -> Path:
        """Give the journal the first free name of run.1.jsonl, run.2.jsonl and so on."""
        names = (self.path.with_stem(f"{self.path.stem}.{n}") for n in itertools.count(1))
        with self.running(), self.locked():
            return self.path.rename(next(name for name in names if not name.exists()))

    def _advance(self, line: bytes) -> None:
        self._first_bytes = self._first_bytes or _any_version(line[:_COMPARED])
        self._offset += len(line)
        self.lines_read += line.count(b"\n")


def _is_marker(lock_file: str) -> bool:
    """Whether the file system has no flock, so that filelock takes a file's presence for a lock."""
    if sys.platform == "win32":
        return False
    import fcntl

    try:
        with open(lock_file, "rb") as file:
            fcntl.flock(file, fcntl.LOCK_UN)  # This handle holds none, so nothing is released.
    except OSError as error:
        return error.errno == errno.ENOSYS
    return False


def _line(record: Record) -> bytes:
    return json.dumps(record, separators=(",", ":"), allow_nan=False).encode() + b"\n"


def _any_version(opening: bytes) -> bytes:
    return _VERSION.sub(rb"\g<1>0", opening, count=1)


def _is_torn(line: bytes) -> bool:
    """Whether this can be a write that was cut short, which the next write may replace.

    It cannot if it holds a whole record, or the start of a second: a line break was lost.
    """
    text = line.decode("utf-8-sig", "replace")
    try:
        json.JSONDecoder().raw_decode(text)
    except (ValueError, RecursionError):
        return not re.search(r'\n|.\{\s*"event"\s*:', text)
    return False


def _sync_folder(folder: Path) -> None:
    """Make a new file's name durable, on the systems that allow it."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
