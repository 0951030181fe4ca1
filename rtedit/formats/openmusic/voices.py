"""Turns the form that makes one OpenMusic voice into our voice and its tempos."""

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
from rtedit.rhythm.timing import leaves, placed_nodes
from rtedit.rhythm.tree import Leaf, Note, Rest, Tie, leaves_of, with_leaves

Lose = Callable[[str], None]
"""Takes the name of something in the voice that is left out."""


class VoiceForm(NamedTuple):
    """A `make-instance` form, and the values of the calls after it, by the functions' names."""

    form: Brackets
    settings: dict[str, Expression]


def read_voice(
    source: VoiceForm, text: str, lose: Lose, warn: Warn
) -> tuple[Voice, tuple[Tempo, ...]]:
    given = lisp.arguments(source.form)
    tree = lisp.unquoted(given.get("tree"))
    if not isinstance(tree, Brackets):
        raise error_at(text, source.form.offset, "this voice has no tree")
    try:
        voice = voice_of_tree(_with_unknown_length(tree), text, warn)
        chords = [each for item in lisp.items(given.get("chords")) for each in _chords(item, lose)]
        voice = with_sounds(voice, chords or [PLAIN_SOUND])
        bars = _with_ties(voice.bars, list(map(lisp.numbers, lisp.items(given.get("ties")))))
        _add_texts(bars, source.settings.get("set-extra-pairs"), lose)
        tempos = _tempos(given.get("tempo"), bars)
    except RteditError as error:
        raise error if error.line else error_at(text, source.form.offset, error.cause) from None
    if lisp.number(given.get("legato")) not in (None, 0, 100):
        lose("legato")
    name = lisp.string(source.settings.get("set-name"))
    return replace(voice, bars=tuple(bars), name=name), tempos


def _with_unknown_length(tree: Brackets) -> Brackets:
    """OpenMusic pays no heed to the length at the head of a voice's tree, and it is often stale."""
    match tree.items:
        case [Word(), Brackets([Brackets([Brackets() | Word(), Brackets()]), *_]) as bars]:
            return Brackets([Word("?", tree.offset), bars], tree.offset)
    return tree


def _chords(form: Expression, lose: Lose) -> Iterator[Sound]:
    """The sound of a saved chord, after any grace notes that are saved inside it."""
    made = [call for call, _ in lisp.calls(form) if lisp.class_made(call)]
    if not made:
        yield chord_of(lisp.numbers(form) or [Fraction(6000)])
        return
    for call in made[1:]:
        if lisp.class_made(call) == "grace-notes":
            for grace in lisp.items(lisp.arguments(call).get("glist")):
                yield from _chords(grace, lose)
    given = lisp.arguments(made[0])
    midicents, velocities, offsets, channels = (
        lisp.numbers(given.get(f"l{name}") or given.get(name))
        for name in ("midic", "vel", "offset", "chan")
    )
    if len(set(velocities)) > 1:
        lose("velocities that differ within a chord")
    if any(offsets):
        lose("offsets within chords")
    if set(channels) - {1}:
        lose("MIDI channels")
    velocity = min(max(round(max(velocities)), 1), 127) if velocities else None
    yield chord_of(midicents or [Fraction(6000)], velocity)


def _with_ties(bars: tuple[Bar, ...], ties: list[list[Fraction]]) -> list[Bar]:
    """`ties` lists, for each note or chord, the midicents that are tied into the next one."""
    coming, tied_bars = iter(ties), []
    sounding: list[Fraction] = []
    held: set[Fraction] = set()
    for bar in bars:
        tied: list[Leaf] = []
        for leaf in leaves_of(bar.children):
            if isinstance(leaf, Note):
                midicents = [100 * pitch.midi for pitch in leaf.sound.pitches]
                heads = [index for index, each in enumerate(midicents) if each in held]
                if midicents == sounding and len(heads) == len(midicents):
                    leaf = Tie(leaf.weight, leaf.graces)
                else:
                    leaf = replace(leaf, marks=tuple(TiedFrom(head=index) for index in heads))
                sounding, held = midicents, set(next(coming, ())) & set(midicents)
            elif isinstance(leaf, Rest):
                held = set()
            tied.append(leaf)
        tied_bars.append(replace(bar, children=with_leaves(bar.children, tied)))
    return tied_bars


def _add_texts(bars: list[Bar], pairs: Expression | None, lose: Lose) -> None:
    """An extra is saved with the path to its bar, group or chord. Texts become words there."""
    for pair in map(lisp.items, lisp.items(pairs)):
        made = next(
            (c for item in pair[1:] for c, _ in lisp.calls(item) if lisp.class_made(c)), None
        )
        if made is None:
            continue
        index, *path = [int(step) for step in lisp.numbers(pair[0])] or [0]
        words = lisp.string(lisp.arguments(made).get("thetext"))
        if not words or not 0 <= index < len(bars):
            lose(f"{lisp.class_made(made)} objects")
            continue
        nodes = placed_nodes(bars[index])
        while tuple(path) not in nodes:
            path.pop()
        mark = Words(words, onset=nodes[tuple(path)].onset)
        bars[index] = replace(bars[index], marks=(*bars[index].marks, mark))


def _tempos(form: Expression | None, bars: list[Bar]) -> tuple[Tempo, ...]:
    """Read `60`, `(1/4 60)` or `((1/4 60) CHANGES)`.

    A change is `((BAR LEAF) (BEAT SPEED GRADUAL))`, in which bars and leaves count from 0.
    """
    parts = lisp.items(form)
    has_changes = len(parts) == 2 and lisp.number(parts[1]) is None
    found = {Fraction(0): _tempo(parts[0] if has_changes else form)}
    starts = barlines_of(bars)
    for change in map(lisp.items, lisp.items(parts[1]) if has_changes else ()):
        if len(change) != 2 or len(place := lisp.numbers(change[0])) != 2:
            raise RteditError("a change of tempo is ((BAR NOTE) (BEAT SPEED))")
        bar, leaf = map(int, place)
        # OpenMusic too ignores a change at a note that is no longer there.
        if 0 <= bar < len(bars) and 0 <= leaf < len(timed := leaves(bars[bar])):
            onset = starts[bar] + timed[leaf].onset
            is_gradual = any(lisp.symbol(each) == "t" for each in lisp.items(change[1]))
            found[onset] = replace(_tempo(change[1]), onset=onset, gradual=is_gradual)
    return tuple(found[onset] for onset in sorted(found))


def _tempo(form: Expression | None) -> Tempo:
    numbers = lisp.numbers(form) or [Fraction(60)]
    beat, speed = numbers[:2] if len(numbers) > 1 else (Fraction(1, 4), numbers[0])
    # A speed such as 140/3 is saved as the float 46.666668.
    simple = speed.limit_denominator(1000)
    return Tempo(simple if abs(simple - speed) < speed / 10**6 else speed, beat)
