"""The commands for tempos: the popover, a part's own tempos, and notes that are to meet."""

from functools import partial

from rtedit.gui.commands.command import Menu, asking, command, switch
from rtedit.gui.commands.tempo_answers import tempo_edit, tempo_text
from rtedit.gui.editor import Editor
from rtedit.rhythm.clock import Clock
from rtedit.rhythm.meeting import meet
from rtedit.rhythm.score import Score, is_polytempo
from rtedit.rhythm.selection import Selection, nearest_valid
from rtedit.rhythm.splicing import Edited
from rtedit.rhythm.tempo import Tempo, final_speed
from rtedit.rhythm.tempo_edits import set_own_tempos, speed_text, tempo_at_selection

_HINT = (
    "A speed: 72, or q. = 60\n"
    "An equation, old = new: q = q., e3 = e, s5 = s\n"
    "(values w h q e s t; e3 is a triplet eighth)\n"
    "To the next tempo: accel. or rit.\n"
    "Over the selection: accel. 120, rit. 40 a tempo\n"
    "Also: a tempo, steady, or nothing to remove it"
)


def _outcome(score: Score, selection: Selection) -> str:
    """Say what speed holds from the selection on, and where it goes if it is gradual."""
    tempo = tempo_at_selection(score, selection)
    later = (each for each in Clock(score, selection.voice).tempos if each.onset > tempo.onset)
    final = final_speed(tempo, next(later, None))
    whose = "This part" if score.voices[selection.voice].tempos else "The score"
    if final == tempo.quarters_per_minute:
        return f"{whose} goes on at {speed_text(tempo)}."
    goal = Tempo(final / (4 * tempo.beat), tempo.beat)
    return f"{whose} goes from {speed_text(tempo)} to {speed_text(goal)}."


def _has_own_tempos(editor: Editor) -> bool:
    return bool(editor.document.score.voices[editor.document.selection.voice].tempos)


def _set_own_tempos(editor: Editor, on: bool) -> None:
    label = "Own Tempos" if on else "Follow the Score's Tempos"
    editor.document.perform(label, partial(set_own_tempos, own=on))


def _meet_here(editor: Editor) -> None:
    """Remember the first note, or if one is waiting bring the selected note to it."""
    document, first = editor.document, editor.note_to_meet
    if first is None:
        editor.wait_to_meet(document.selection.first)
        document.notice.emit("Select the note of another part that is to meet it, and Meet Here")
        return
    editor.wait_to_meet(None)
    if first == document.selection.first:
        return
    warnings = []

    def edit(score: Score, selection: Selection) -> Edited:
        meeting = meet(score, first, selection.first)
        speed, seconds = speed_text(meeting.speed), float(meeting.seconds)
        warnings.append(f"At {speed}, the two notes meet after {seconds:.3f} s")
        return Edited(meeting.score, selection)

    document.perform("Meet Here", edit, lambda: document.notice.emit(warnings[-1]))


def _write_in_one_tempo(editor: Editor) -> None:
    from rtedit.editing.common_tempo import in_common_tempo

    warnings: list[str] = []

    def edit(score: Score, selection: Selection) -> Edited:
        warnings.clear()  # A slow edit is started a second time, in the background.
        new = in_common_tempo(score, warnings.append, selection.voice)
        return Edited(new, nearest_valid(new, selection.first))

    def report() -> None:
        editor.document.notice.emit("; ".join(warnings) or "Every note sounds exactly as before")

    editor.document.perform("Write in One Tempo", edit, report)


COMMANDS = (
    asking(
        "Temp&o",
        _HINT,
        lambda score, selection: tempo_text(tempo_at_selection(score, selection)),
        tempo_edit,
        "Shift+O",
        outcome=_outcome,
        tip="Set a speed, a metric modulation, an accelerando or a ritardando",
    ),
    Menu(
        "Tempos of Parts",
        (
            switch(
                "Part Has Its &Own Tempos",
                _has_own_tempos,
                _set_own_tempos,
                "Ctrl+Shift+O",
                tip="Give the selected part tempos of its own, or return it to the score's",
            ),
            command(
                "&Meet Here",
                _meet_here,
                "Ctrl+Shift+M",
                tip="Use it on one note, then on another: that one's tempo makes the two meet",
            ),
            command(
                "&Write in One Tempo",
                _write_in_one_tempo,
                enabled=lambda editor: is_polytempo(editor.document.score),
                tip="Rewrite every voice in the selected one's tempos, so that it sounds the same",
            ),
        ),
    ),
)
