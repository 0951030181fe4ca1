"""Writes an amended style to the user's file in a way that Undo can take back."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from rtedit._errors import RteditError, error_context
from rtedit._files import decode, is_file, read_bytes, write_atomically
from rtedit.styles.files import unused_name, user_styles
from rtedit.styles.library import path_for_user
from rtedit.styles.style import Style


class StyleFileChange:
    """A change to the user's style file, from `before` to `after`, for one step of the history.

    `style` is `after` as it is saved. It gets a new name if the file of its name holds a different
    style from `before`. If something else writes to the file later, Undo and Redo leave it alone
    and tell `report` why. `notify` is given the status message for an undo.
    """

    def __init__(
        self,
        before: Style,
        after: Style,
        report: Callable[[str], object],
        notify: Callable[[str], object],
    ) -> None:
        stored = user_styles().get(after.name)
        self._before = _content(stored) if stored else None
        if self._before is not None and decode(self._before) != before.text:
            # The file of this name holds another style, which must not be lost.
            after, self._before = replace(after, name=unused_name(after.name)), None
        self.style = after
        self._after = after.text.encode(errors="replace")
        self._path = path_for_user(after.name)
        self._report, self._notify = report, notify

    def redo(self) -> None:
        self._replace(self._before, self._after)

    def undo(self) -> None:
        self._notify(f"The change to the style “{self.style.name}” is taken back")
        self._replace(self._after, self._before)

    def _replace(self, old: bytes | None, new: bytes | None) -> None:
        """Write `new` if the file still holds `old`. None stands for no file at all."""
        try:
            if _content(self._path) != old:
                raise RteditError(f"{self._path} has been changed since, and is left as it is")
            with error_context(self._path):
                if new is None:
                    self._path.unlink()
                else:
                    self._path.parent.mkdir(parents=True, exist_ok=True)
                    write_atomically(self._path, new)
        except RteditError as error:
            self._report(str(error))


def _content(path: Path) -> bytes | None:
    with error_context(path):
        return read_bytes(path) if is_file(path) else None
