"""The MIDI side of one window: its ports, and what becomes of the keys that are played."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QApplication, QWidget

from rtedit.formats.midi.recording import TimedMessage
from rtedit.gui.document import Document
from rtedit.gui.jobs import Jobs
from rtedit.gui.midi.chords import ChordGatherer
from rtedit.gui.midi.echo import BuiltInEcho, PortEcho
from rtedit.gui.midi.ports import Ports
from rtedit.gui.midi.preferences import MidiPreferences
from rtedit.gui.midi.recorder import Recorder
from rtedit.gui.midi.takes import TakeWriter
from rtedit.gui.note_entry import NoteEntry
from rtedit.gui.playback.player import Player


class MidiSession(QObject):
    """The ports, the recorder and the echo of one window, connected as the `preferences` say.

    Keys that are played go to the recorder while it records. Otherwise they go to step entry, which
    enters them at the selection. The echo makes a silent keyboard heard.
    """

    played = Signal(object)
    """Carries a `TimedMessage` from the keyboard into the window's thread."""

    def __init__(
        self, window: QWidget, document: Document, jobs: Jobs, player: Player, entry: NoteEntry
    ) -> None:
        super().__init__(window)
        self.preferences = MidiPreferences.load()
        self.ports = Ports(jobs, self._receive)
        self.recorder = Recorder(document, player)
        self.takes = TakeWriter(window, document, jobs, player)
        self._document, self._player, self._entry = document, player, entry
        self._chords = ChordGatherer(self)
        self._echo: PortEcho | BuiltInEcho | None = None
        self.played.connect(self._record_or_enter)
        self._chords.struck.connect(self._enter)
        self.recorder.finished.connect(lambda take: self.takes.write(take))
        self.ports.keyboard.changed.connect(self._follow_the_keyboard)
        self.ports.output.changed.connect(self._follow_the_output)
        for connection in (self.ports.keyboard, self.ports.output):
            connection.notice.connect(document.notice)
        self.ports.listed.connect(self._report_an_error)
        document.committed.connect(self._follow_the_selection)
        self._connect_ports()

    def set(self, **changes: Any) -> None:
        """Change fields of the preferences, remember them, and act on them."""
        self.preferences = replace(self.preferences, **changes)
        self.preferences.save()
        self._connect_ports()
        if changes.keys() & {"echo", "sends_programs"}:
            self._follow_the_output()

    def close(self) -> None:
        """Close the ports, with nothing left sounding."""
        self.ports.keyboard.choose("")
        self.ports.output.choose("")

    def _connect_ports(self) -> None:
        self.ports.keyboard.choose(self.preferences.keyboard)
        self.ports.output.choose(self.preferences.output)
        self.ports.scan()

    def _receive(self, timed: TimedMessage) -> None:
        # This is the keyboard's thread, so the echo does not wait for a busy window.
        if echo := self._echo:
            echo.play(timed)
        self.played.emit(timed)

    def _record_or_enter(self, timed: TimedMessage) -> None:
        if self.recorder.is_recording:
            self.recorder.add(timed)
        elif timed.message.type == "note_on" and self._can_enter_notes():
            self._chords.press(timed.message.note, timed.seconds)

    def _can_enter_notes(self) -> bool:
        """Return whether keys enter notes now. Playback or an open question prevents that."""
        is_asking = QApplication.activeModalWidget() or QApplication.activePopupWidget()
        is_busy = is_asking or self._player.is_playing or self._document.is_previewing
        return self.preferences.step_entry and not is_busy

    def _enter(self, keys: list[int]) -> None:
        self._document.run_after_pending_edit(partial(self._entry.play_keys, keys))

    def _follow_the_keyboard(self) -> None:
        if not self.ports.keyboard.port:
            self.recorder.stop()
        self._renew_the_echo()

    def _follow_the_output(self) -> None:
        if output := self.ports.output.port:
            output.sends_programs = self.preferences.sends_programs
        self._player.use_output(output)
        self._renew_the_echo()

    def _follow_the_selection(self) -> None:
        if self._echo:
            self._echo.follow(self._document.score, self._document.selection.voice)

    def _renew_the_echo(self) -> None:
        echo, self._echo = self._echo, None
        if echo:
            echo.close()
        if not (self.preferences.echo and self.ports.keyboard.port):
            return
        if output := self.ports.output.port:
            self._echo = PortEcho(output)
        else:
            self._echo = BuiltInEcho()
            if not self._echo.is_audible:
                self._document.notice.emit("No audio device was found, so the echo is silent")
        self._follow_the_selection()

    def _report_an_error(self) -> None:
        if self.ports.error_message and not self.ports.is_shown:
            self._document.notice.emit("MIDI is not working; Play › MIDI Ports says why")
