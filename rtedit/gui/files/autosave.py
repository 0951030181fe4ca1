"""Keeps unsaved work on disk, and finds what a process that died has left there.

Each window has a random key. It writes its score to `KEY-NAME.rtedit` in the recovery folder, and
holds the lock `KEY.lock` while it lives. So a file whose lock is free has lost its window.
"""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote, unquote

from PySide6.QtCore import QLockFile, QObject, QTimer

from rtedit._errors import RteditError, error_context, ignore_warnings
from rtedit._folders import state_folder
from rtedit.formats.table import read_score, write_score
from rtedit.gui.document import Document
from rtedit.gui.jobs import BackgroundJob, Jobs
from rtedit.rhythm.score import Score

_DELAY_MILLISECONDS = 1000
_MOST_NAME_BYTES = 32
"""How much of a score's name goes into the file name. Windows limits paths to 260 characters."""


def _folder() -> Path:
    return state_folder() / "recovery"


def _lock(key: str) -> QLockFile:
    lock = QLockFile(str(_folder() / f"{key}.lock"))
    # However old, a lock holds for as long as its process lives.
    lock.setStaleLockTime(0)
    return lock


class AbandonedWork(NamedTuple):
    """A recovery file whose window is gone. Its `lock` is held, so no other window offers it."""

    path: Path
    name: str
    lock: QLockFile

    def read(self) -> Score:
        """Return the score, or raise `RteditError` if the file is damaged."""
        return read_score(self.path, ignore_warnings)

    def discard(self) -> None:
        """Delete the file. One that cannot be deleted is offered again at the next start."""
        with suppress(OSError):  # Windows refuses while another program has the file open.
            self.path.unlink()
        self.lock.unlock()


def find_abandoned_work() -> Iterator[AbandonedWork]:
    """Yield each recovery file that no living window holds."""
    for path in sorted(_folder().glob("*.rtedit")):
        key, _, name = path.stem.partition("-")
        lock = _lock(key)
        if lock.tryLock(0):
            yield AbandonedWork(path, unquote(name), lock)


class Autosave(QObject):
    """The keeper of one document's recovery file.

    The file is written in the background a second after a change, and deleted once the work is
    saved.
    """

    def __init__(self, document: Document, jobs: Jobs) -> None:
        super().__init__(document)
        self._document = document
        self._jobs = jobs
        self._key = os.urandom(16).hex()
        self._lock = _lock(self._key)
        self._written: Score | None = None
        self._job: BackgroundJob | None = None
        self._timer = QTimer(self, singleShot=True, interval=_DELAY_MILLISECONDS)
        self._timer.timeout.connect(self._save_in_the_background)
        document.committed.connect(self._schedule)
        document.history.cleanChanged.connect(self._schedule)

    def save_now(self) -> bool:
        """Write the recovery file at once, and return whether that succeeded."""
        try:
            self._write(self._document.score, self._document.name)
        except RteditError:
            return False
        return True

    def close(self) -> None:
        """Stop saving, and delete the recovery file."""
        self._timer.stop()
        self._remove()
        self._lock.unlock()

    def _schedule(self) -> None:
        # The timer is not restarted, so that steady work cannot put saving off for ever.
        if not self._timer.isActive():
            self._timer.start()

    def _save_in_the_background(self) -> None:
        score, name = self._document.score, self._document.name
        if self._job in self._jobs.running:
            self._timer.start()
        elif self._document.history.isClean():
            self._remove()
        elif score is not self._written:
            self._job = self._jobs.start(
                lambda: self._write(score, name),
                lambda _: None,
                failed=lambda cause: self._document.notice.emit(f"Autosave failed: {cause}"),
            )

    def _write(self, score: Score, name: str) -> None:
        with error_context(_folder()):
            _folder().mkdir(parents=True, exist_ok=True)
        if not self._lock.isLocked():
            self._lock.tryLock(0)
        short_name = name.encode(errors="replace")[:_MOST_NAME_BYTES].decode(errors="ignore")
        path = _folder() / f"{self._key}-{quote(short_name, safe='')}.rtedit"
        write_score(score, path, ignore_warnings)
        self._remove(keep=path)
        self._written = score

    def _remove(self, keep: Path | None = None) -> None:
        """Delete this window's recovery files, except the one to `keep`."""
        self._written = None
        for path in _folder().glob(f"{self._key}-*"):
            if path != keep:
                with suppress(OSError):
                    path.unlink()
