"""The commands that set a tempo, give a part separate tempos, and make two notes coincide.

A handler's parameters are supplied by their types (see `rtedit.gui.components`). Imports inside
functions keep the start of the program quick.
"""

from functools import partial

from rtedit.gui.command_state import CommandState
from rtedit.gui.commands.command import Menu, command, question_command
from rtedit.gui.commands.tempo_answers import parse_tempo, tempo_text
from rtedit.gui.document import Document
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
    "Also: a tempo, or steady. Leave empty to remove it."
)


def _describe_tempo(score: Score, selection: Selection) -> str:
    """Say what speed holds from the selection on, and where it goes if it is gradual."""
    tempo = tempo_at_selection(score, selection)
    later = (other for other in Clock(score, selection.voice).tempos if other.onset > tempo.onset)
    final_quarters = final_speed(tempo, next(later, None))
    whose = "This part" if score.voices[selection.voice].tempos else "The score"
    if final_quarters == tempo.quarters_per_minute:
        return f"{whose} goes on at {speed_text(tempo)}."
    quarters_per_beat = 4 * tempo.beat
    goal = Tempo(final_quarters / quarters_per_beat, tempo.beat)
    return f"{whose} goes from {speed_text(tempo)} to {speed_text(goal)}."


def _has_own_tempos(document: Document) -> bool:
    return bool(document.score.voices[document.selection.voice].tempos)


def _toggle_own_tempos(document: Document) -> None:
    wants_own = not _has_own_tempos(document)
    label = "Own Tempos" if wants_own else "Follow the Score's Tempos"
    document.perform(label, partial(set_own_tempos, own=wants_own))


def _meet_here(document: Document, state: CommandState) -> None:
    """Remember the selected note, or on the second use make the selected note sound with it.

    The tempo that leads up to the second note is changed to bring that about.
    """
    first = state.note_to_meet
    if first is None:
        state.pick_note_to_meet(document.selection.first)
        document.notice.emit(
            "Now select the note of another part that is to meet this one, and use Meet Here again"
        )
        return
    state.forget_note_to_meet()
    if first == document.selection.first:
        return
    report = ""

    def edit(score: Score, selection: Selection) -> Edited:
        nonlocal report
        meeting = meet(score, first, selection.first)
        speed, seconds = speed_text(meeting.speed), float(meeting.seconds)
        report = f"At {speed}, the two notes meet after {seconds:.3f} s"
        return Edited(meeting.score, selection)

    document.perform("Meet Here", edit, lambda: document.notice.emit(report))


def _has_several_tempos(document: Document) -> bool:
    return is_polytempo(document.score)


def _write_in_one_tempo(document: Document) -> None:
    from rtedit.editing.common_tempo import in_common_tempo

    warnings: list[str] = []

    def edit(score: Score, selection: Selection) -> Edited:
        warnings.clear()  # A slow edit is started a second time, in the background.
        new = in_common_tempo(score, warnings.append, selection.voice)
        return Edited(new, nearest_valid(new, selection.first))

    def report() -> None:
        document.notice.emit("; ".join(warnings) or "Every note sounds exactly as before")

    document.perform("Write in One Tempo", edit, report)


COMMANDS = (
    question_command(
        "Temp&o",
        _HINT,
        lambda score, selection: tempo_text(tempo_at_selection(score, selection)),
        parse_tempo,
        "Shift+O",
        outcome=_describe_tempo,
        tip="Set a speed, a metric modulation, an accelerando or a ritardando",
    ),
    Menu(
        "Tempos of Parts",
        (
            command(
                "Part Has Its &Own Tempos",
                _toggle_own_tempos,
                "Ctrl+Shift+O",
                checked=_has_own_tempos,
                tip="Give the selected part tempos of its own, or return it to the score's",
            ),
            command(
                "&Meet Here",
                _meet_here,
                "Ctrl+Shift+M",
                tip="Use this on two notes in turn; the second's tempo changes so that they meet",
            ),
            command(
                "&Write in One Tempo",
                _write_in_one_tempo,
                enabled=_has_several_tempos,
                tip="Rewrite every voice in the selected one's tempos, so that it sounds the same",
            ),
        ),
    ),
)
