"""Short ways to make music and to say what it is."""

from dataclasses import replace
from fractions import Fraction
from itertools import chain, cycle, repeat

import rtedit
from rtedit.formats.tree_text import reader
from rtedit.notation.notate import notate_voice
from rtedit.rhythm.mark_times import timed_marks
from rtedit.rhythm.selection import Selection
from rtedit.rhythm.timing import bars_in_time, leaves
from rtedit.rhythm.tree import map_leaves
from rtedit.search.passage import Passage


def score(text):
    return reader.parse(text, lambda _: None)


def voice(text, pitches="", name="", **settings):
    """Notes take the pitches in turn: `C4,E4` is a chord, and `'dha` a label."""
    sounds = cycle(
        rtedit.Sound((), word[1:])
        if word[0] == "'"
        else rtedit.Sound(tuple(map(rtedit.Pitch.parse, word.split(","))))
        for word in pitches.split() or ["C4"]
    )

    def dressed(leaf):
        leaf = replace(leaf, graces=tuple(next(sounds) for _ in leaf.graces))
        return replace(leaf, sound=next(sounds)) if isinstance(leaf, rtedit.Note) else leaf

    bars = [
        replace(b, children=tuple(map_leaves(c, dressed) for c in b.children))
        for b in score(text).voices[0].bars
    ]
    return rtedit.Voice(tuple(bars), name, **settings)


def bar(text):
    return score(text).voices[0].bars[0]


def text(music, index=0):
    bars = music.bars if isinstance(music, rtedit.Voice) else music.voices[index].bars
    return " ".join(map(rtedit.tree_text, bars))


def written(text, index=0):
    return list(notate_voice(score(text).voices[0]))[index]


def values(notation):
    """Such as `4. ~8 r8`."""
    return " ".join(
        f"{'r' if f.sound is None else '~' * f.tied_from}{1 / f.value.base}{'.' * f.value.dots}"
        for f in notation.notes
    )


def beams(notation):
    """Return a word for each written note, with a sign for each beam: `[[ =] ]`."""
    signs = {"begin": "[", "continue": "=", "end": "]", "forward hook": ">", "backward hook": "<"}
    return " ".join("".join(signs[beam.value] for beam in f.beams) or "-" for f in notation.notes)


def heard(music):
    """Each pitch or label with its onset and duration, whatever the voice."""
    music = rtedit.Score((music,)) if isinstance(music, rtedit.Voice) else music
    return sorted(
        (event.onset, event.duration, str(name))
        for event in rtedit.events(music)
        for name in [pitch.midi for pitch in event.sound.pitches] or [event.sound.label]
    )


def onsets(music):
    return [event.onset for event in rtedit.events(music)]


def fractions(words):
    return list(map(Fraction, words.split()))


def marked(own, *note_marks, bars=()):
    """The voice with marks on its leaves in turn, and with `bars` the marks of its bars in turn."""
    coming = iter(note_marks)

    def with_next(leaf):
        given = next(coming, ())
        return replace(leaf, marks=given if isinstance(given, tuple) else (given,))

    changed = (
        replace(b, children=tuple(map_leaves(c, with_next) for c in b.children), marks=tuple(marks))
        for b, marks in zip(own.bars, chain(bars, repeat(())), strict=False)
    )
    return replace(own, bars=tuple(changed))


def note_marks(music, index=0):
    """Each mark on a leaf of one voice, after the leaf's onset as text."""
    own = music if isinstance(music, rtedit.Voice) else music.voices[index]
    return [
        (str(start + onset), mark)
        for start, each in bars_in_time(own)
        for _, leaf, onset, _ in leaves(each)
        for mark in leaf.marks
    ]


def bar_marks(music, index=0):
    """Each mark in a bar of one voice, with no onset of its own, after its time as text."""
    own = music if isinstance(music, rtedit.Voice) else music.voices[index]
    return [
        (str(time), replace(mark, onset=Fraction(0))) for time, mark, _ in timed_marks(own.bars)
    ]


def passage_of(tree, *path, count=1, bar=0):
    return Passage.of(score(tree), Selection(0, bar, path, count))


def beam_groups(written):
    """Return how many written notes stand under each beam, or alone."""
    sizes = []
    for note in written.notes:
        if note.beams[:1] in (("continue",), ("end",)):
            sizes[-1] += 1
        else:
            sizes.append(1)
    return sizes


def timed_keys(music):
    """Each sounding note as `onset+duration:key`, in order. Grace notes are left out."""
    notes = sorted(
        (event.onset, pitch.midi, event.duration)
        for event in rtedit.events(music)
        for pitch in event.sound.pitches
        if event.duration
    )
    return " ".join(f"{onset}+{duration}:{float(key):g}" for onset, key, duration in notes)
