"""The Score menu: parts and voices, clefs and keys, and how the score is set."""

from collections.abc import Iterator
from enum import StrEnum
from functools import partial

from rtedit.gui.commands import answers
from rtedit.gui.commands.command import (
    Command,
    Listing,
    Menu,
    appearance_switch,
    asking,
    editing,
    switch,
)
from rtedit.gui.document import Edit
from rtedit.gui.editor import Editor
from rtedit.rhythm import arranging
from rtedit.rhythm.appearance import Clef, Microtones, MusicFont, Ratios, Spacing
from rtedit.rhythm.arranging import change_appearance, change_score, change_voice, move_voice
from rtedit.rhythm.bar_marking import set_clef, set_key
from rtedit.rhythm.ensemble import part_of
from rtedit.rhythm.instruments import INSTRUMENTS
from rtedit.rhythm.score import Score, Voice
from rtedit.rhythm.selection import Selection
from rtedit.rhythm.staff_state import state_at

_KEY = "The key at concert pitch from the selected bar on: D, Bb minor, or -2 for two flats"


def _voice(editor: Editor) -> Voice:
    return editor.document.score.voices[editor.document.selection.voice]


def _capitalised(words: str) -> str:
    return words[0].upper() + words[1:]


def _choices(title: str, field: str, kind: type[StrEnum]) -> Menu:
    def choice(value: StrEnum) -> Command:
        def is_chosen(editor: Editor) -> bool:
            return bool(getattr(editor.document.score.appearance, field) == value)

        return editing(
            _capitalised(value), partial(change_appearance, **{field: value}), checked=is_chosen
        )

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


def _instruments(family: str) -> Iterator[Command]:
    for each in INSTRUMENTS[family]:
        yield editing(each.name, partial(arranging.add_instrument, instrument=each))


def _named_instrument(text: str) -> Edit:
    known = {each.name: each for family in INSTRUMENTS.values() for each in family}
    return partial(arranging.add_instrument, instrument=answers.named(text, known, "instrument"))


def _named_clef(text: str) -> Edit:
    return partial(set_clef, clef=answers.named(text, {str(clef): clef for clef in Clef}, "clef"))


def _key(score: Score, place: Selection) -> int:
    return state_at(score, place.voice, place.bar).key


def _program(text: str) -> Edit:
    return partial(
        arranging.change_part, program=answers.integers(text, 1, 1)[0] if text.strip() else None
    )


MENU = Menu(
    "&Score",
    (
        asking(
            "Add &Instrument",
            "Its name, or the start of it, such as piano or clarinet in a",
            "",
            _named_instrument,
            "I",
        ),
        Menu(
            "Instruments b&y Family",
            tuple(Listing(family, partial(_instruments, family)) for family in INSTRUMENTS),
        ),
        Menu(
            "Pa&rt",
            (
                asking(
                    "Re&name Part",
                    "The part's name",
                    lambda s, place: part_of(s, place.voice).name,
                    lambda text: partial(arranging.rename_part, name=text),
                ),
                asking(
                    "&Short Name",
                    "The name on the systems after the first",
                    lambda s, place: part_of(s, place.voice).part.short_name,
                    lambda text: partial(arranging.change_part, short_name=text),
                ),
                asking(
                    "MIDI &Program",
                    "The General MIDI sound, from 1 to 128. Leave it empty for none.",
                    lambda s, place: part_of(s, place.voice).part.program or "",
                    _program,
                ),
                editing("&Bracket with the Part Below", arranging.group_with_next),
                editing("&Leave the Bracket", arranging.leave_group),
                editing("&Remove Part", arranging.remove_part),
            ),
        ),
        None,
        editing("&Add Voice", arranging.add_voice, "V", tip="Add a voice on a staff of its own"),
        editing(
            "Add Voice to Sta&ff",
            arranging.add_voice_to_staff,
            "Shift+V",
            tip="Add a second voice on the selected staff",
        ),
        editing("Remove &Voice", arranging.remove_voice),
        editing("Move Voice &Up", partial(move_voice, step=-1), "Ctrl+PgUp"),
        editing("Move Voice &Down", partial(move_voice, step=1), "Ctrl+PgDown"),
        _voice_switch("&Mute Voice", "muted", "Shift+M"),
        _voice_switch("S&olo Voice", "solo", "Shift+S"),
        None,
        Menu(
            "&Clef",
            (
                asking(
                    "Clef by &Name",
                    "The clef from the selection on, such as bass or alto",
                    "",
                    _named_clef,
                    "Q",
                ),
                None,
                *(editing(_capitalised(clef), partial(set_clef, clef=clef)) for clef in Clef),
            ),
        ),
        asking(
            "&Key Signature",
            _KEY,
            _key,
            lambda text: partial(set_key, key=answers.key(text)),
            "Shift+K",
        ),
        asking(
            "Key Signature of This Part",
            _KEY,
            _key,
            lambda text: partial(set_key, key=answers.key(text), whole_score=False),
        ),
        appearance_switch(
            "Concert Pitc&h", "concert_pitch", "Show transposing instruments as they sound"
        ),
        None,
        asking(
            "&Title",
            "The title",
            lambda score, _: score.title,
            lambda text: partial(change_score, title=text),
        ),
        asking(
            "Subtitle",
            "The movement or the song",
            lambda score, _: score.subtitle,
            lambda text: partial(change_score, subtitle=text),
        ),
        asking(
            "Com&poser",
            "The composer",
            lambda score, _: score.composer,
            lambda text: partial(change_score, composer=text),
        ),
        asking(
            "Ri&ghts",
            "The copyright notice, for the foot of the first page",
            lambda score, _: score.rights,
            lambda text: partial(change_score, rights=text),
        ),
        None,
        _choices("Tup&let Ratios", "ratios", Ratios),
        appearance_switch("&Beams over Rests", "beams_over_rests"),
        appearance_switch("St&emlets", "stemlets", "Give each rest under a beam a short stem"),
        _choices("Microtones", "microtones", Microtones),
        _choices("&Spacing", "spacing", Spacing),
        _choices("Music Fo&nt", "font", MusicFont),
    ),
)
