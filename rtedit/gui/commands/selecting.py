"""The Select menu: moving and extending the selection, going to a bar, and finding a rhythm.

A handler's parameters are supplied by their types (see `rtedit.gui.components`).
"""

from collections.abc import Callable
from fractions import Fraction
from functools import partial

from rtedit._errors import RteditError
from rtedit.editing.finding import find_bar, find_occurrences
from rtedit.gui.commands.command import Command, Key, Menu, StandardKey, command, question_command
from rtedit.gui.document import Document, Edit
from rtedit.gui.jobs import Jobs
from rtedit.rhythm.chords import step_down, step_up
from rtedit.rhythm.ranges import TimeRange, all_voices, leaf_at, selection_of, with_another_voice
from rtedit.rhythm.score import Score
from rtedit.rhythm.selection import Selection, neighbour, require_siblings, selected_times
from rtedit.rhythm.simultaneity import time_in_voice
from rtedit.rhythm.splicing import Edited
from rtedit.search.passage import Passage

_Destination = Callable[[Score, Selection], Selection]
"""Returns where a command goes from a selection."""


def _move_command(
    text: str, destination: _Destination, *keys: Key, extend: bool = False
) -> Command:
    """Return a command that moves the selection, or with `extend` only its moving end."""

    def run(document: Document) -> None:
        origin = document.cursor if extend else document.selection
        document.select(destination(document.score, origin), extend=extend)

    return command(text, run, *keys, on_canvas=True)


def _adjacent_bar(step: int, _: Score, selection: Selection) -> Selection:
    """Return the bar before the selection for a `step` of -1, or the bar after it for 1."""
    edge = selection.bars[-1] if step > 0 else selection.bars[0]
    return Selection(selection.voice, max(edge + step, 0))


def _adjacent_voice(step: int, score: Score, selection: Selection) -> Selection:
    """Return the note that sounds with the selection, `step` voices further down.

    If whole bars are selected, return that note's bar.
    """
    last_voice = len(score.voices) - 1
    voice = min(max(selection.voice + step, 0), last_voice)
    time = selected_times(score, selection.first)[0]
    place = leaf_at(score, voice, time_in_voice(score, time, selection.voice, voice))
    return place.whole_bars if selection.path == () else place


def _first_bar(_: Score, selection: Selection) -> Selection:
    return Selection(selection.voice)


def _last_bar(score: Score, selection: Selection) -> Selection:
    return Selection(selection.voice, len(score.voices[selection.voice].bars) - 1)


def _all_bars(score: Score, selection: Selection) -> Selection:
    return Selection(selection.voice, count=len(score.voices[selection.voice].bars))


def _parse_bar_name(text: str) -> Edit:
    """Return an edit that changes nothing but the selection, which goes to the named bar."""
    return lambda score, selection: Edited(score, find_bar(score, selection.voice, text))


def _find(document: Document, jobs: Jobs, *, only_the_next: bool) -> None:
    """Select every place that has the selected rhythm, or only the next such place."""
    score, selection = document.score, document.selection

    def search() -> list[TimeRange]:
        require_siblings(selection.first if only_the_next else selection)
        if len(selection.first.bars) > 1:
            raise RteditError("select a rhythm of one bar at most")
        return find_occurrences(score, Passage.of(score, selection))

    def show(occurrences: list[TimeRange]) -> None:
        if document.score is not score:
            return
        if only_the_next:
            document.select(selection_of(score, [_next_after(score, selection, occurrences)]))
        else:
            document.show_found(selection_of(score, occurrences), selection)
        where = "only here" if len(occurrences) == 1 else f"at {len(occurrences)} places"
        message = f"This rhythm occurs {where}"
        if len(occurrences) > 1 and not only_the_next:
            message += ". A card that you use now respells them all"
        document.notice.emit(message)

    jobs.attempt(search, show, "Finding", document.notice.emit)


def _next_after(score: Score, selection: Selection, places: list[TimeRange]) -> TimeRange:
    """Return the first place after the selection, by time and then voice, wrapping round."""

    def position(place: TimeRange) -> tuple[Fraction, int]:
        return time_in_voice(score, place.start, place.voice, selection.voice), place.voice

    here = selected_times(score, selection.first)[0], selection.voice
    later = [place for place in places if position(place) > here]
    return min(later or places, key=position)


MENU = Menu(
    "&Select",
    (
        _move_command("Previous", partial(neighbour, step=-1), "Left"),
        _move_command("Next", partial(neighbour, step=1), "Right"),
        _move_command("Parent", step_up, "Up"),
        _move_command("First Child", step_down, "Down"),
        None,
        _move_command("Previous Bar", partial(_adjacent_bar, -1), "Ctrl+Left"),
        _move_command("Next Bar", partial(_adjacent_bar, 1), "Ctrl+Right"),
        _move_command("First Bar", _first_bar, "Home"),
        _move_command("Last Bar", _last_bar, "End"),
        _move_command("Voice Above", partial(_adjacent_voice, -1), "PgUp"),
        _move_command("Voice Below", partial(_adjacent_voice, 1), "PgDown"),
        None,
        _move_command("Extend Left", partial(neighbour, step=-1), "Shift+Left", extend=True),
        _move_command("Extend Right", partial(neighbour, step=1), "Shift+Right", extend=True),
        _move_command("Extend to the Start", _first_bar, "Shift+Home", extend=True),
        _move_command("Extend to the End", _last_bar, "Shift+End", extend=True),
        _move_command(
            "Extend to the Voice Above", partial(with_another_voice, step=-1), "Shift+PgUp"
        ),
        _move_command(
            "Extend to the Voice Below", partial(with_another_voice, step=1), "Shift+PgDown"
        ),
        _move_command("All Bars", _all_bars, StandardKey.SelectAll),
        _move_command("All Voices", lambda score, _: all_voices(score), "Ctrl+Shift+A"),
    ),
)

FINDING = (
    question_command(
        "&Go to Bar", "A bar's number, or a rehearsal mark", "", _parse_bar_name, "Ctrl+J"
    ),
    command(
        "&Find This Rhythm",
        partial(_find, only_the_next=False),
        "Ctrl+F",
        tip="Select every place that has the selected rhythm, however it is spelled",
    ),
    command("Find &Next", partial(_find, only_the_next=True), "Ctrl+Shift+F"),
)
