"""The Select menu: moving and extending the selection, going to a bar, and finding a rhythm."""

from collections.abc import Callable
from functools import partial

from rtedit._errors import RteditError
from rtedit.editing.finding import find_bar, occurrences
from rtedit.gui.commands.command import Command, Key, Menu, Standard, asking, command
from rtedit.gui.document import Edit
from rtedit.gui.editor import Editor
from rtedit.rhythm.chords import step_down, step_up
from rtedit.rhythm.ranges import TimeRange, all_voices, leaf_at, selection_of, with_another_voice
from rtedit.rhythm.score import Score
from rtedit.rhythm.selection import Selection, need_siblings, neighbour, selected_times
from rtedit.rhythm.simultaneity import time_in_voice
from rtedit.rhythm.splicing import Edited
from rtedit.search.passage import Passage

_Step = Callable[[Score, Selection], Selection]


def _moving(text: str, step: _Step, *keys: Key, extend: bool = False) -> Command:
    def run(editor: Editor) -> None:
        document = editor.document
        document.select(
            step(document.score, document.cursor if extend else document.selection), extend=extend
        )

    return command(text, run, *keys, on_canvas=True)


def _bar(step: int, _: Score, selection: Selection) -> Selection:
    return Selection(selection.voice, max(selection.bars[-(step > 0)] + step, 0))


def _voice(step: int, score: Score, selection: Selection) -> Selection:
    """Go to the same time in another voice: to its note from a note, and else to its bar."""
    voice = min(max(selection.voice + step, 0), len(score.voices) - 1)
    time = selected_times(score, selection.first)[0]
    place = leaf_at(score, voice, time_in_voice(score, time, selection.voice, voice))
    return place if selection.path else place.whole_bars


def _first_bar(_: Score, selection: Selection) -> Selection:
    return Selection(selection.voice)


def _last_bar(score: Score, selection: Selection) -> Selection:
    return Selection(selection.voice, len(score.voices[selection.voice].bars) - 1)


def _all_bars(score: Score, selection: Selection) -> Selection:
    return Selection(selection.voice, count=len(score.voices[selection.voice].bars))


def _going_to(text: str) -> Edit:
    return lambda score, selection: Edited(score, find_bar(score, selection.voice, text))


def _find(editor: Editor, *, only_the_next: bool) -> None:
    document = editor.document
    score, selection = document.score, document.selection

    def search() -> list[TimeRange]:
        need_siblings(selection.first if only_the_next else selection)
        if len(selection.first.bars) > 1:
            raise RteditError("select a rhythm of one bar at most")
        return occurrences(score, Passage.of(score, selection))

    def show(found: list[TimeRange]) -> None:
        if document.score is not score:
            return
        here = selected_times(score, selection.first)[0], selection.voice
        if only_the_next:
            order = {
                at: (time_in_voice(score, at.start, at.voice, selection.voice), at.voice)
                for at in found
            }
            following = min(found, key=lambda at: (order[at] <= here, order[at]))
            document.select(selection_of(score, [following]))
        else:
            document.show_found(selection_of(score, found), selection)
        places = "only here" if len(found) == 1 else f"at {len(found)} places"
        advice = "" if only_the_next or len(found) == 1 else ". A card now goes to them all"
        document.notice.emit(f"This rhythm stands {places}{advice}")

    editor.jobs.attempt(search, show, "Finding", document.notice.emit)


MENU = Menu(
    "&Select",
    (
        _moving("Previous", partial(neighbour, step=-1), "Left"),
        _moving("Next", partial(neighbour, step=1), "Right"),
        _moving("Parent", step_up, "Up"),
        _moving("First Child", step_down, "Down"),
        None,
        _moving("Previous Bar", partial(_bar, -1), "Ctrl+Left"),
        _moving("Next Bar", partial(_bar, 1), "Ctrl+Right"),
        _moving("First Bar", _first_bar, "Home"),
        _moving("Last Bar", _last_bar, "End"),
        _moving("Voice Above", partial(_voice, -1), "PgUp"),
        _moving("Voice Below", partial(_voice, 1), "PgDown"),
        None,
        _moving("Extend Left", partial(neighbour, step=-1), "Shift+Left", extend=True),
        _moving("Extend Right", partial(neighbour, step=1), "Shift+Right", extend=True),
        _moving("Extend to the Start", _first_bar, "Shift+Home", extend=True),
        _moving("Extend to the End", _last_bar, "Shift+End", extend=True),
        _moving("Extend to the Voice Above", partial(with_another_voice, step=-1), "Shift+PgUp"),
        _moving("Extend to the Voice Below", partial(with_another_voice, step=1), "Shift+PgDown"),
        _moving("All Bars", _all_bars, Standard.SelectAll),
        _moving("All Voices", lambda score, _: all_voices(score), "Ctrl+Shift+A"),
    ),
)

FINDING = (
    asking("&Go to Bar", "A bar's number, or a rehearsal mark", "", _going_to, "Ctrl+J"),
    command(
        "&Find This Rhythm",
        partial(_find, only_the_next=False),
        "Ctrl+F",
        tip="Select every place that has the selected rhythm, however it is spelled",
    ),
    command("Find &Next", partial(_find, only_the_next=True), "Ctrl+Shift+F"),
)
