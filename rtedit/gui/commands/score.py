"""The Score menu: parts and voices, clefs and keys, and how the score is engraved.

A handler's parameters are supplied by their types (see `rtedit.gui.components`).
"""

from collections.abc import Iterator
from enum import StrEnum
from functools import partial

from rtedit.gui.commands import answers
from rtedit.gui.commands.command import (
    Command,
    DynamicMenu,
    Menu,
    appearance_command,
    command,
    edit_command,
    plain_text,
    question_command,
)
from rtedit.gui.document import Document, Edit
from rtedit.gui.widgets import capitalise
from rtedit.rhythm import arranging
from rtedit.rhythm.appearance import Clef, Microtones, MusicFont, Ratios, Spacing
from rtedit.rhythm.arranging import change_appearance, change_score, change_voice, move_voice
from rtedit.rhythm.bar_marking import set_clef, set_key
from rtedit.rhythm.ensemble import part_of
from rtedit.rhythm.instruments import INSTRUMENTS
from rtedit.rhythm.score import Score
from rtedit.rhythm.selection import Selection
from rtedit.rhythm.staff_state import state_at

_KEY_PROMPT = "The key at concert pitch from the selected bar on: D, Bb minor, or -2 for two flats"


def _choice_menu(title: str, field: str, kind: type[StrEnum]) -> Menu:
    """Return a menu that sets the named field of the score's `Appearance` to a value of `kind`."""

    def choice(value: StrEnum) -> Command:
        def is_chosen(document: Document) -> bool:
            return bool(getattr(document.score.appearance, field) == value)

        edit = partial(change_appearance, **{field: value})
        return edit_command(capitalise(value), edit, checked=is_chosen)

    return Menu(title, tuple(map(choice, kind)))


def _voice_command(text: str, field: str, key: str) -> Command:
    """Return a command that turns the named field of the selected `Voice` on and off."""

    def is_on(document: Document) -> bool:
        return bool(getattr(document.score.voices[document.selection.voice], field))

    def toggle(document: Document) -> None:
        document.perform(plain_text(text), partial(change_voice, **{field: not is_on(document)}))

    return command(text, toggle, key, checked=is_on)


def _instrument_commands(family: str) -> Iterator[Command]:
    for instrument in INSTRUMENTS[family]:
        yield edit_command(
            instrument.name, partial(arranging.add_instrument, instrument=instrument)
        )


def _parse_instrument(text: str) -> Edit:
    known = {member.name: member for family in INSTRUMENTS.values() for member in family}
    return partial(
        arranging.add_instrument, instrument=answers.find_by_name(text, known, "instrument")
    )


def _parse_clef(text: str) -> Edit:
    return partial(
        set_clef, clef=answers.find_by_name(text, {str(clef): clef for clef in Clef}, "clef")
    )


def _current_key(score: Score, place: Selection) -> int:
    return state_at(score, place.voice, place.bar).key


def _parse_program(text: str) -> Edit:
    program = answers.parse_integers(text, fewest=1, most=1)[0] if text.strip() else None
    return partial(arranging.change_part, program=program)


MENU = Menu(
    "&Score",
    (
        question_command(
            "Add &Instrument",
            "The instrument's name or the start of it, such as Piano or Clarinet in A",
            "",
            _parse_instrument,
            "I",
        ),
        Menu(
            "Instruments b&y Family",
            tuple(
                DynamicMenu(family, partial(_instrument_commands, family)) for family in INSTRUMENTS
            ),
        ),
        Menu(
            "Pa&rt",
            (
                question_command(
                    "Re&name Part",
                    "The part's name",
                    lambda score, place: part_of(score, place.voice).name,
                    lambda text: partial(arranging.rename_part, name=text),
                ),
                question_command(
                    "&Short Name",
                    "The part's name on every system after the first, such as Vln.",
                    lambda score, place: part_of(score, place.voice).part.short_name,
                    lambda text: partial(arranging.change_part, short_name=text),
                ),
                question_command(
                    "MIDI &Program",
                    "The General MIDI sound, from 1 to 128. Leave it empty for none.",
                    lambda score, place: part_of(score, place.voice).part.program or "",
                    _parse_program,
                ),
                edit_command("&Bracket with the Part Below", arranging.group_with_next),
                edit_command("&Leave the Bracket", arranging.leave_group),
                edit_command("&Remove Part", arranging.remove_part),
            ),
        ),
        None,
        edit_command(
            "&Add Voice", arranging.add_voice, "V", tip="Add a voice on a staff of its own"
        ),
        edit_command(
            "Add Voice to Sta&ff",
            arranging.add_voice_to_staff,
            "Shift+V",
            tip="Add a second voice on the selected staff",
        ),
        edit_command("Remove &Voice", arranging.remove_voice),
        edit_command("Move Voice &Up", partial(move_voice, step=-1), "Ctrl+PgUp"),
        edit_command("Move Voice &Down", partial(move_voice, step=1), "Ctrl+PgDown"),
        _voice_command("&Mute Voice", "muted", "Shift+M"),
        _voice_command("S&olo Voice", "solo", "Shift+S"),
        None,
        Menu(
            "&Clef",
            (
                question_command(
                    "Clef by &Name",
                    "The clef from the selection on, such as bass or alto",
                    "",
                    _parse_clef,
                    "Q",
                ),
                None,
                *(edit_command(capitalise(clef), partial(set_clef, clef=clef)) for clef in Clef),
            ),
        ),
        question_command(
            "&Key Signature",
            _KEY_PROMPT,
            _current_key,
            lambda text: partial(set_key, key=answers.parse_key(text)),
            "Shift+K",
        ),
        question_command(
            "Key Signature of This Part",
            _KEY_PROMPT,
            _current_key,
            lambda text: partial(set_key, key=answers.parse_key(text), whole_score=False),
        ),
        appearance_command(
            "Concert Pitc&h", "concert_pitch", "Show transposing instruments as they sound"
        ),
        None,
        question_command(
            "&Title",
            "The title",
            lambda score, _: score.title,
            lambda text: partial(change_score, title=text),
        ),
        question_command(
            "Subtitle",
            "The subtitle, such as the name of the movement",
            lambda score, _: score.subtitle,
            lambda text: partial(change_score, subtitle=text),
        ),
        question_command(
            "Com&poser",
            "The composer",
            lambda score, _: score.composer,
            lambda text: partial(change_score, composer=text),
        ),
        question_command(
            "Ri&ghts",
            "The copyright notice, for the foot of the first page",
            lambda score, _: score.rights,
            lambda text: partial(change_score, rights=text),
        ),
        None,
        _choice_menu("Tup&let Ratios", "ratios", Ratios),
        appearance_command("&Beams over Rests", "beams_over_rests"),
        appearance_command("St&emlets", "stemlets", "Give each rest under a beam a short stem"),
        _choice_menu("Microtones", "microtones", Microtones),
        _choice_menu("&Spacing", "spacing", Spacing),
        _choice_menu("Music Fo&nt", "font", MusicFont),
    ),
)
