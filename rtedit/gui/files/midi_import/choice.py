"""The beats that the dialog uses, the others that it offers, and the history for undo."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from PySide6.QtCore import Signal
from PySide6.QtGui import QUndoCommand, QUndoStack
from PySide6.QtWidgets import QListWidget

from rtedit.formats.midi.options import MidiOptions
from rtedit.rhythm.signature import Signature
from rtedit.transcription.beat_files import Beat
from rtedit.transcription.beat_summary import summarise_beats


class BeatSource(NamedTuple):
    """Some `beats`, and their `origin`, which is a word such as "Tapped" or a file's name."""

    origin: str
    beats: Sequence[Beat] = ()
    metre: Signature | None = None
    """The metre that the user had typed when these beats were divided into bars, if any."""

    @property
    def title(self) -> str:
        return f"{self.origin}: {summarise_beats(self.beats)}" if self.beats else self.origin


BY_TEMPO = BeatSource("By the tempo and the metre")
"""The source that has no beats of its own, since a tempo and a metre give them."""
_FOUND = "Found"
"""The origin of the beats that rtedit finds in the notes."""


class BeatChoice(QListWidget):
    """The list of the sources of beats, with the `history` of the choices among them.

    `source` is the one in use, or None until that is decided. `changed` is emitted when it or the
    list changes.
    """

    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Sources of beats")
        self.source: BeatSource | None = None
        self.history = QUndoStack(self)
        self._found: list[BeatSource] = []
        self._offered_metre: Signature | None = None
        self._given_by_user: dict[str, BeatSource] = {}
        """The latest tapped, corrected or loaded beats, by origin. They stay in the list."""
        self._listed: list[BeatSource] = []
        self.currentRowChanged.connect(lambda row: self.choose(self._listed[row]))
        self._refresh_list()

    def apply_to(self, options: MidiOptions, tempo: Fraction | None) -> MidiOptions:
        """Return the options with the beats in use, or with `tempo` if there are none."""
        source, metre = self.source, options.signature
        if source is None or source == BY_TEMPO:
            return replace(options, tempo=tempo, keep_tempo=source == BY_TEMPO)
        if source.origin == _FOUND and metre != self._offered_metre:
            # The search in this metre has not finished, so the MIDI reader must search.
            return replace(options, find_beats=1)
        # Beats already barred for this metre are not barred again, so any irregular bar stays.
        is_barred = source.origin == _FOUND or source.metre == metre
        return replace(options, beats=source.beats, signature=None if is_barred else metre)

    def choose(self, source: BeatSource) -> None:
        """Use these beats, as a step that can be undone."""
        if self.source is None:
            self.use(source)
        elif source != self.source:
            self.history.push(_BeatSourceChange(self, self.source, source))

    def use(self, source: BeatSource) -> None:
        """Use these beats, and leave the history alone."""
        self.source = source
        if source.beats and source.origin != _FOUND:
            self._given_by_user[source.origin] = source
        self._refresh_list()
        self.changed.emit()

    def offer(self, found: Sequence[Sequence[Beat]], metre: Signature | None) -> None:
        """List the beats found in `metre`, and use the best unless another origin is chosen."""
        self._found = [BeatSource(_FOUND, beats, metre) for beats in found]
        self._offered_metre = metre
        if self.source is None or self.source.origin == _FOUND:
            self.choose(self._found[0] if found else BY_TEMPO)
        self._refresh_list()
        self.changed.emit()

    def _refresh_list(self) -> None:
        listed = [BY_TEMPO, *self._found, *self._given_by_user.values()]
        if self.source and self.source not in listed:
            # Undo may bring back a result that was found for another metre.
            listed.append(self.source)
        self.blockSignals(True)
        if listed != self._listed:
            self._listed = listed
            self.clear()
            self.addItems([source.title for source in listed])
        self.setCurrentRow(listed.index(self.source) if self.source else -1)
        self.blockSignals(False)


class _BeatSourceChange(QUndoCommand):
    """One step of the history: a change from some beats to others."""

    def __init__(self, choice: BeatChoice, before: BeatSource, after: BeatSource) -> None:
        super().__init__()
        self._choice, self._before, self._after = choice, before, after

    def redo(self) -> None:
        self._choice.use(self._after)

    def undo(self) -> None:
        self._choice.use(self._before)
