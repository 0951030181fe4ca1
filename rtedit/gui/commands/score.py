"""The Score menu: voices, and how the score is set."""

from enum import StrEnum
from functools import partial

from rtedit.gui.commands import answers
from rtedit.gui.commands.command import Command, Menu, asking, editing, switch
from rtedit.gui.editor import Editor
from rtedit.rhythm.appearance import Clef, MusicFont, Paper, Ratios, Spacing
from rtedit.rhythm.arranging import (
    add_voice,
    change_appearance,
    change_score,
    change_voice,
    move_voice,
    remove_voice,
)
from rtedit.rhythm.score import Voice


def _voice(editor: Editor) -> Voice:
    return editor.document.score.voices[editor.document.selection.voice]


def _choices(title: str, field: str, kind: type[StrEnum], *, of_voice: bool = False) -> Menu:
    def choice(value: StrEnum) -> Command:
        def is_chosen(editor: Editor) -> bool:
            return bool(
                getattr(_voice(editor) if of_voice else editor.document.score.appearance, field)
                == value
            )

        edit = partial(change_voice if of_voice else change_appearance, **{field: value})
        return editing(value[0].upper() + value[1:], edit, checked=is_chosen)

    return Menu(title, tuple(map(choice, kind)))


def _voice_switch(text: str, field: str, key: str) -> Command:
    return switch(
        text,
        lambda editor: getattr(_voice(editor), field),
        lambda editor, on: editor.document.perform(
            text.replace("&", ""), partial(change_voice, **{field: on})
        ),
        key,
    )


MENU = Menu(
    "&Score",
    (
        editing("&Add Voice", add_voice, "V"),
        editing("&Remove Voice", remove_voice),
        asking(
            "Re&name Voice",
            "The voice's name",
            lambda s, place: s.voices[place.voice].name,
            lambda text: partial(change_voice, name=text),
        ),
        editing("Move Voice &Up", partial(move_voice, step=-1), "Ctrl+PgUp"),
        editing("Move Voice &Down", partial(move_voice, step=1), "Ctrl+PgDown"),
        _voice_switch("&Mute Voice", "muted", "Shift+M"),
        _voice_switch("S&olo Voice", "solo", "Shift+S"),
        None,
        _choices("&Clef", "clef", Clef, of_voice=True),
        asking(
            "&Key Signature",
            "So many sharps, or with a minus so many flats",
            lambda score, place: score.voices[place.voice].key,
            lambda text: partial(change_voice, key=answers.integers(text, 1, 1)[0]),
        ),
        None,
        asking(
            "&Title",
            "The title",
            lambda score, _: score.title,
            lambda text: partial(change_score, title=text),
        ),
        asking(
            "Com&poser",
            "The composer",
            lambda score, _: score.composer,
            lambda text: partial(change_score, composer=text),
        ),
        None,
        _choices("Tuplet Rat&ios", "ratios", Ratios),
        switch(
            "&Beams over Rests",
            lambda e: e.document.score.appearance.beams_over_rests,
            lambda e, on: e.document.perform(
                "Beams over Rests", partial(change_appearance, beams_over_rests=on)
            ),
        ),
        _choices("&Spacing", "spacing", Spacing),
        _choices("Music &Font", "font", MusicFont),
        _choices("Pap&er", "paper", Paper),
    ),
)
