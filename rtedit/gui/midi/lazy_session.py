"""Stands in for the `MidiSession`, and imports it late so that the editor starts without mido."""

from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from rtedit.gui.document import Document
from rtedit.gui.jobs import Jobs
from rtedit.gui.midi.preferences import MidiPreferences
from rtedit.gui.note_entry import NoteEntry
from rtedit.gui.playback.player import Player

if TYPE_CHECKING:
    from rtedit.gui.midi.session import MidiSession


class LazyMidiSession(QObject):
    """The component through which commands reach MIDI. Its `session` is None until it starts.

    It starts by itself if ports were chosen in an earlier run.
    """

    recording_changed = Signal()
    """A recording has begun, has ended, or has got another note."""

    def __init__(
        self, window: QWidget, document: Document, jobs: Jobs, player: Player, entry: NoteEntry
    ) -> None:
        super().__init__(window)
        self.session: MidiSession | None = None
        self._arguments = window, document, jobs, player, entry
        self._stored_preferences = MidiPreferences.load()
        if self._stored_preferences.has_ports:
            # It is imported in the background, so that the window does not open any later.
            jobs.start(partial(import_module, "rtedit.gui.midi.session"), lambda _: self.start())

    @property
    def preferences(self) -> MidiPreferences:
        return self.session.preferences if self.session else self._stored_preferences

    @property
    def is_recording(self) -> bool:
        return self.session is not None and self.session.recorder.is_recording

    @property
    def description(self) -> str:
        """A phrase for the status bar during a recording, and otherwise empty."""
        return self.session.recorder.description if self.session else ""

    def start(self) -> "MidiSession":
        """Return the session, which is loaded and connected on the first call."""
        from rtedit.gui.midi.session import MidiSession

        if self.session is None:
            self.session = MidiSession(*self._arguments)
            self.session.recorder.changed.connect(self.recording_changed)
        return self.session
