"""A state that keeps in step with its journal, whoever else writes to that."""

import contextlib
import threading
import time
from collections.abc import Iterator

from gmrflib.data.seeds import SeedStream
from gmrflib.engine.journal.codec import Codec
from gmrflib.engine.journal.file import Journal, Record
from gmrflib.engine.state import Event, SearchState, Told
from gmrflib.errors import InputError

Guard = contextlib.AbstractContextManager[object]
_LATEST = 2**36
"""A time beyond this, some 2,000 years on, is damage."""


class EventStore:
    """Look at `state` inside `reading`, and `commit` inside `writing`.

    Without a journal, events are kept in memory alone. An existing one replaces `entropy`.
    """

    def __init__(
        self, state: SearchState, entropy: int, journal: Journal | None, codec: Codec
    ) -> None:
        self.state, self.seeds = state, SeedStream(entropy)
        self._journal, self._codec = journal, codec
        self._version = 0
        self.last_told: int | None = None
        """When the journal got its last result, in Unix time. Earlier releases did not say."""
        self._mutex = threading.RLock()
        self._catch_up()

    def reading(self) -> Guard:
        return self._mutex if self._journal is None else self._caught_up(contextlib.nullcontext())

    def writing(self) -> Guard:
        return self._mutex if self._journal is None else self._caught_up(self._journal.locked())

    def running(self) -> Guard:
        """Refuse other runs, though not other writers."""
        return contextlib.nullcontext() if self._journal is None else self._journal.running()

    def commit(self, event: Event) -> None:
        if self._journal is not None:
            record, version = self._codec.encode(event), self._codec.version_for(event)
            if not self._journal.has_header:
                self._journal.append(self._codec.header(self.seeds.entropy, version))
            elif version > self._version:
                self._journal.raise_version(version)
            self._version = max(self._version, version)
            if isinstance(event, Told):
                record["time"] = int(time.time())
            self._journal.append(record)
            self._note_time(event, record)
        self.state.apply(event)

    def _note_time(self, event: Event, record: Record) -> None:
        if isinstance(event, Told) and event.replications:
            stamp = record.get("time")
            self.last_told = stamp if type(stamp) is int and 0 < stamp < _LATEST else None

    @contextlib.contextmanager
    def _caught_up(self, lock: Guard) -> Iterator[None]:
        with self._mutex, lock:
            self._catch_up()
            yield

    def _catch_up(self) -> None:
        if (journal := self._journal) is None:
            return
        for record in journal.read():
            is_header = not journal.has_header
            try:
                if is_header:
                    self.seeds = SeedStream(self._codec.entropy(record, journal.path))
                    self._version = record["version"]
                elif (event := self._codec.decode(record)) is not None:
                    self.state.apply(event)
                    self._note_time(event, record)
            except (LookupError, TypeError, ValueError, OverflowError, AttributeError) as error:
                if not isinstance(error, InputError):
                    raise journal.damaged() from error
                if is_header:
                    raise
                raise InputError(
                    f"Line {journal.lines_read + 1} of the journal {journal.path} is damaged or "
                    f"of another problem: {error} If a constraint has changed, carry the results "
                    "over with gmrflib.carry_over(journal, space) or `gmrflib carry-over`."
                ) from None
