"""Turns the `make-instance` form of one OpenMusic voice into a `Voice` and its tempos.

OpenMusic keeps a voice's rhythm tree, chords, ties and tempos in separate lists. They are put
together here. Pitches are in midicents, where 6000 is middle C and 100 a semitone.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from rtedit._errors import RteditError, Warn
from rtedit.formats.openmusic import lisp
from rtedit.formats.tree_text.brackets import Brackets, Expression, Word, error_at
from rtedit.formats.tree_text.midicents import chord_of
from rtedit.formats.tree_text.reader import voice_of_tree
from rtedit.rhythm.bar_marks import Words
from rtedit.rhythm.melody import with_sounds
from rtedit.rhythm.note_marks import TiedFrom
from rtedit.rhythm.score import Bar, Voice, barlines_of
from rtedit.rhythm.sound import PLAIN_SOUND, Sound
from rtedit.rhythm.tempo import Tempo
from rtedit.rhythm.timing import leaves, nodes_by_path
from rtedit.rhythm.tree import Leaf, Note, Rest, Tie, leaves_of, with_leaves

_MIDDLE_C = Fraction(6000)
"""The midicents of a chord that is saved with none."""

ReportLoss = Callable[[str], None]
"""Takes the name of something in the voice that is left out."""


class VoiceForm(NamedTuple):
    """A saved voice: its `make-instance` form, and the `settings` that are made after it.

    `settings` maps the name of a function, such as `set-name`, to the value that it is given.
    """

    form: Brackets
    settings: dict[str, Expression]


def read_voice(
    source: VoiceForm, text: str, report_loss: ReportLoss, warn: Warn
) -> tuple[Voice, tuple[Tempo, ...]]:
    """Return a saved voice and its tempos. `text` is the whole file, for the places of errors."""
    arguments = lisp.arguments(source.form)
    tree = lisp.unquoted(arguments.get("tree"))
    if not isinstance(tree, Brackets):
        raise error_at(text, source.form.offset, "this voice has no tree")
    try:
        voice = voice_of_tree(_with_unknown_length(tree), text, warn)
        saved_chords = lisp.items(arguments.get("chords"))
        chords = [sound for form in saved_chords for sound in _read_chord(form, report_loss)]
        voice = with_sounds(voice, chords or [PLAIN_SOUND])
        bars = _with_ties(voice.bars, list(map(lisp.numbers, lisp.items(arguments.get("ties")))))
        _add_texts(bars, source.settings.get("set-extra-pairs"), report_loss)
        tempos = _read_tempos(arguments.get("tempo"), bars)
    except RteditError as error:
        raise error if error.line else error_at(text, source.form.offset, error.cause) from None
    if lisp.number(arguments.get("legato")) not in (None, 0, 100):
        report_loss("legato")
    name = lisp.string(source.settings.get("set-name"))
    return replace(voice, bars=tuple(bars), name=name), tempos


def _with_unknown_length(tree: Brackets) -> Brackets:
    """Turn `(LENGTH (BAR…))` into `(? (BAR…))`. OpenMusic ignores the length, often a stale one."""
    match tree.items:
        case [Word(), Brackets([Brackets([Brackets() | Word(), Brackets()]), *_]) as bars]:
            return Brackets([Word("?", tree.offset), bars], tree.offset, tree.end)
    return tree


def _read_chord(form: Expression, report_loss: ReportLoss) -> Iterator[Sound]:
    """Yield the sound of a saved chord, after any grace notes that are saved inside it."""
    instances = lisp.instances(form)
    if not instances:
        yield chord_of(lisp.numbers(form) or [_MIDDLE_C])
        return
    for call in instances[1:]:
        if lisp.class_made(call) == "grace-notes":
            for grace in lisp.items(lisp.arguments(call).get("glist")):
                yield from _read_chord(grace, report_loss)
    arguments = lisp.arguments(instances[0])
    # A chord has lists such as `:lmidic`, and a single note has values such as `:midic`.
    midicents, velocities, offsets, channels = (
        lisp.numbers(arguments.get(f"l{name}") or arguments.get(name))
        for name in ("midic", "vel", "offset", "chan")
    )
    if len(set(velocities)) > 1:
        report_loss("velocities that differ within a chord")
    if any(offsets):
        report_loss("offsets within chords")
    if set(channels) - {1}:
        report_loss("MIDI channels")
    velocity = min(max(round(max(velocities)), 1), 127) if velocities else None
    yield chord_of(midicents or [_MIDDLE_C], velocity)


def _with_ties(bars: tuple[Bar, ...], ties: list[list[Fraction]]) -> list[Bar]:
    """Tie notes together. `ties` lists, for each chord, the midicents that are tied to the next.

    A chord that only prolongs the one before becomes a `Tie`. In any other, each note that is tied
    from the chord before gets a `TiedFrom`.
    """
    ties_by_chord, tied_bars = iter(ties), []
    previous_midicents: list[Fraction] = []
    tied_over: set[Fraction] = set()
    for bar in bars:
        new_leaves: list[Leaf] = []
        for leaf in leaves_of(bar.children):
            if isinstance(leaf, Note):
                midicents = [100 * pitch.midi for pitch in leaf.sound.pitches]
                tied_heads = [index for index, pitch in enumerate(midicents) if pitch in tied_over]
                if midicents == previous_midicents and len(tied_heads) == len(midicents):
                    leaf = Tie(leaf.weight, leaf.graces)
                else:
                    leaf = replace(leaf, marks=tuple(TiedFrom(head=index) for index in tied_heads))
                previous_midicents, tied_over = (
                    midicents,
                    set(next(ties_by_chord, ())) & set(midicents),
                )
            elif isinstance(leaf, Rest):
                tied_over = set()
            new_leaves.append(leaf)
        tied_bars.append(replace(bar, children=with_leaves(bar.children, new_leaves)))
    return tied_bars


def _add_texts(bars: list[Bar], pairs: Expression | None, report_loss: ReportLoss) -> None:
    """Add the texts among a voice's extras to `bars` as `Words`, and report the other extras.

    An extra is what OpenMusic attaches to a bar, group or chord. Each of the `pairs` has a path
    of indices, from the bar down, and then the extra.
    """
    for pair in map(lisp.items, lisp.items(pairs)):
        extras = [extra for form in pair[1:] for extra in lisp.instances(form)]
        if not extras:
            continue
        first_extra = extras[0]
        index, *path = [int(step) for step in lisp.numbers(pair[0])] or [0]
        words = lisp.string(lisp.arguments(first_extra).get("thetext"))
        if not words or not 0 <= index < len(bars):
            report_loss(f"{lisp.class_made(first_extra)} objects")
            continue
        nodes = nodes_by_path(bars[index])
        while tuple(path) not in nodes:
            path.pop()
        mark = Words(words, onset=nodes[tuple(path)].onset)
        bars[index] = replace(bars[index], marks=(*bars[index].marks, mark))


def _read_tempos(form: Expression | None, bars: list[Bar]) -> tuple[Tempo, ...]:
    """Read `60`, `(1/4 60)` or `((1/4 60) CHANGES)`.

    A change is `((BAR LEAF) (BEAT SPEED GRADUAL))`, in which bars and leaves count from 0.
    """
    parts = lisp.items(form)
    has_changes = len(parts) == 2 and lisp.number(parts[1]) is None
    by_onset = {Fraction(0): _read_tempo(parts[0] if has_changes else form)}
    starts = barlines_of(bars)
    for change in map(lisp.items, lisp.items(parts[1]) if has_changes else ()):
        place = lisp.numbers(change[0]) if len(change) == 2 else []
        if len(place) != 2:
            raise RteditError("a change of tempo is ((BAR NOTE) (BEAT SPEED))")
        bar, leaf = map(int, place)
        # OpenMusic too ignores a change at a note that is no longer there.
        timed = leaves(bars[bar]) if 0 <= bar < len(bars) else ()
        if 0 <= leaf < len(timed):
            onset = starts[bar] + timed[leaf].onset
            is_gradual = any(lisp.symbol(item) == "t" for item in lisp.items(change[1]))
            by_onset[onset] = replace(_read_tempo(change[1]), onset=onset, gradual=is_gradual)
    return tuple(by_onset[onset] for onset in sorted(by_onset))


def _read_tempo(form: Expression | None) -> Tempo:
    """Read `SPEED` or `(BEAT SPEED)`. The default is sixty quarter notes in a minute."""
    numbers = lisp.numbers(form) or [Fraction(60)]
    beat, speed = numbers[:2] if len(numbers) > 1 else (Fraction(1, 4), numbers[0])
    # A speed such as 140/3 is saved as the float 46.666668.
    simple = speed.limit_denominator(1000)
    return Tempo(simple if abs(simple - speed) < speed / 10**6 else speed, beat)
