"""The commands for a MIDI keyboard and MIDI out.

A take is one recording from the keyboard. A handler's parameters are supplied by their types (see
`rtedit.gui.components`). Imports inside functions keep the start of the program quick.
"""

from functools import partial

from PySide6.QtWidgets import QMainWindow

from rtedit.gui.commands.command import command
from rtedit.gui.document import Document
from rtedit.gui.midi.lazy_session import LazyMidiSession


def _choose_ports(window: QMainWindow, midi: LazyMidiSession) -> None:
    from rtedit.gui.midi.dialog import PortsDialog

    PortsDialog(window, midi.start()).open()


def _is_step_entry_on(midi: LazyMidiSession) -> bool:
    return midi.preferences.step_entry


def _toggle_step_entry(midi: LazyMidiSession) -> None:
    midi.start().set(step_entry=not _is_step_entry_on(midi))


def _is_recording(midi: LazyMidiSession, *, metronome: bool) -> bool:
    return midi.is_recording and midi.start().recorder.has_metronome == metronome


def _record(
    window: QMainWindow, document: Document, midi: LazyMidiSession, *, metronome: bool
) -> None:
    """Begin a take, or end the one that is running. With no keyboard, ask for one."""
    session = midi.start()
    if session.recorder.is_recording:
        session.recorder.stop()
    elif not session.ports.keyboard.port:
        document.notice.emit("Recording needs a MIDI keyboard")
        _choose_ports(window, midi)
    elif metronome:
        latency_seconds = session.preferences.latency / 1000
        session.recorder.start_with_metronome(latency_seconds)
    else:
        session.recorder.start_freely()


def _has_take(midi: LazyMidiSession) -> bool:
    if midi.session is None or midi.is_recording:
        return False
    return midi.session.recorder.last_take is not None


def _write_last_take(document: Document, midi: LazyMidiSession) -> None:
    session = midi.start()
    if take := session.recorder.last_take:
        session.takes.ask_and_write(take, document.selection)


def _save_last_take(midi: LazyMidiSession) -> None:
    session = midi.start()
    if take := session.recorder.last_take:
        session.takes.save(take)


COMMANDS = (
    command("M&IDI Ports…", _choose_ports, tip="Choose a MIDI keyboard, and an output to play on"),
    command(
        "&Step Entry",
        _toggle_step_entry,
        "Ctrl+I",
        checked=_is_step_entry_on,
        tip="Give the selected note the pitch that is played on the MIDI keyboard",
    ),
    command(
        "R&ecord to the Metronome",
        partial(_record, metronome=True),
        "Shift+Space",
        checked=partial(_is_recording, metronome=True),
        tip="Count in, and record from the selected bar while the other voices play",
    ),
    command(
        "Record &Freely",
        partial(_record, metronome=False),
        "Ctrl+Shift+Space",
        checked=partial(_is_recording, metronome=False),
        tip="Record with no metronome, and find the beats afterwards",
    ),
    command(
        "&Write Last Take…",
        _write_last_take,
        enabled=_has_take,
        tip="Quantise the last recording again, and write it at the selection",
    ),
    command("Save Last &Take as MIDI…", _save_last_take, enabled=_has_take),
)
