"""The commands for a MIDI keyboard and MIDI out. The rest of MIDI loads when one is first used."""

from functools import partial

from rtedit.gui.commands.command import command, switch
from rtedit.gui.editor import Editor
from rtedit.gui.midi.preferences import Preferences


def _choose_ports(editor: Editor) -> None:
    from rtedit.gui.midi.dialog import PortsDialog

    PortsDialog(editor.window, editor.start_midi()).open()


def _takes_step_entry(editor: Editor) -> bool:
    return (editor.midi.preferences if editor.midi else Preferences.load()).step_entry


def _is_recording(editor: Editor, *, metronome: bool) -> bool:
    recorder = editor.midi and editor.midi.recorder
    return bool(recorder and recorder.is_recording and recorder.has_metronome == metronome)


def _record(editor: Editor, *, metronome: bool) -> None:
    """Begin a take, or end the one that is running. With no keyboard, ask for one."""
    session = editor.start_midi()
    if session.recorder.is_recording:
        session.recorder.stop()
    elif not session.ports.keyboard.port:
        editor.document.notice.emit("Recording needs a MIDI keyboard")
        _choose_ports(editor)
    elif metronome:
        session.recorder.start_with_metronome(session.preferences.latency / 1000)
    else:
        session.recorder.start_freely()


def _has_take(editor: Editor) -> bool:
    return bool(editor.midi and editor.midi.recorder.last and not editor.midi.recorder.is_recording)


def _write_last_take(editor: Editor) -> None:
    from rtedit.gui.midi.takes import ask_and_write_take

    if take := editor.start_midi().recorder.last:
        ask_and_write_take(editor, take, editor.document.selection)


def _save_last_take(editor: Editor) -> None:
    from rtedit.gui.midi.takes import save_take

    if take := editor.start_midi().recorder.last:
        save_take(editor, take)


COMMANDS = (
    command("M&IDI Ports…", _choose_ports, tip="Choose a MIDI keyboard, and an output to play on"),
    switch(
        "&Step Entry",
        _takes_step_entry,
        lambda editor, on: editor.start_midi().set(step_entry=on),
        "Ctrl+I",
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
