"""Writes a score as an instance file that OpenMusic imports: a voice, or a poly of several."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial

from rtedit._errors import Warn
from rtedit._progress import tracked
from rtedit.formats.lilypond.words import quoted_string
from rtedit.formats.lost_marks import add_lost_metres, report_lost_marks
from rtedit.formats.openmusic.tempos import tempo_form
from rtedit.formats.tree_text.writer import nodes_text
from rtedit.rhythm.appearance import Clef
from rtedit.rhythm.clock import Clock
from rtedit.rhythm.marks import marks_of
from rtedit.rhythm.melody import sounds_of
from rtedit.rhythm.note_marks import TiedFrom
from rtedit.rhythm.score import (
    Bar,
    Score,
    named_place,
    signature_of_length,
)
from rtedit.rhythm.sound import NO_TRANSPOSITION, PLAIN_SOUND, Sound
from rtedit.rhythm.tree import Group, Node, Note, Rest, Tie, leaves_of, reduce_weights, with_leaves
from rtedit.rhythm.warning_list import Losses, WarningList

_HEADER = '; OM File Header - Saved by rtedit\n; (6.15 :inst 0 0 0 "doc" 183)\n; End File Header\n'
_USUAL_VELOCITY = 100
"""OpenMusic's default, for notes that have no velocity of their own."""


def write(score: Score, warn: Warn) -> bytes:
    """Return a score as a .omi file, and warn of all that it cannot hold."""
    warnings = WarningList(score)
    forms = [_voice_form(score, index, warnings) for index in tracked(range(len(score.voices)))]
    value = forms[0]
    if len(forms) > 1:
        value = "(make-instance 'poly :voices (list\n{}))".format("\n".join(forms))
    warnings.tell(warn)
    report_lost_marks(
        score,
        "OpenMusic instance",
        lambda mark: isinstance(mark, TiedFrom),
        warn,
        _find_losses(score),
    )
    instance = f"(omng-make-new-instance\n{value}\n{quoted_string(score.title or 'instance')})"
    return f"{_HEADER}(in-package :om)\n(setf *instance-to-load* {instance})\n".encode()


def _find_losses(score: Score) -> Losses:
    """List what OpenMusic has no place for, other than marks."""
    losses = Losses()
    for kind, is_given in {
        "the title": score.title,
        "the subtitle": score.subtitle,
        "the composer": score.composer,
        "the rights": score.rights,
        "clefs": any(voice.clef not in (Clef.RHYTHM, Clef.TREBLE) for voice in score.voices),
        "transpositions": any(voice.transposition != NO_TRANSPOSITION for voice in score.voices),
        "instruments": any(voice.part and voice.part.program for voice in score.voices),
    }.items():
        if is_given:
            losses.add(kind)
    for voice_index, voice in enumerate(score.voices):
        for index, bar in enumerate(voice.bars):
            sounds = list(sounds_of([bar]))
            loses_graces = sounds != list(sounds_of([_writable_bar(bar)]))
            for kind, is_there in {
                "labels": any(sound.label for sound in sounds),
                "the sounds of unpitched notes": any(not sound.pitches for sound in sounds),
                "grace notes before a barline or a tie": loses_graces,
                "the signatures of incomplete bars": bar.length is not None,
            }.items():
                if is_there:
                    losses.add(kind, named_place(score, voice_index, index))
    add_lost_metres(score, losses)
    return losses


def _writable_bar(bar: Bar) -> Bar:
    """Return a bar with whole numbers as weights, and no grace notes before a tie or barline."""
    kept = (
        replace(leaf, graces=()) if isinstance(leaf, Tie) else leaf
        for leaf in leaves_of(bar.children)
    )
    return replace(
        bar, children=_in_whole_weights(with_leaves(bar.children, kept)), closing_graces=()
    )


def _in_whole_weights(nodes: tuple[Node, ...]) -> tuple[Node, ...]:
    if any(node.weight.denominator > 1 for node in nodes):
        nodes = reduce_weights(nodes)
    return tuple(
        replace(node, children=_in_whole_weights(node.children))
        if isinstance(node, Group)
        else node
        for node in nodes
    )


def _voice_form(score: Score, index: int, warnings: WarningList) -> str:
    """Return the Lisp form that makes and names the voice at `index`."""
    voice = score.voices[index]
    bars = _with_true_rests(map(_writable_bar, voice.bars))
    tree = "\n    ".join(map(_bar_form, bars))
    chords = "\n    ".join(map(_chord_form, list(sounds_of(bars)) or [PLAIN_SOUND]))
    tempos = tempo_form(voice, Clock(score, index), partial(warnings.add, voice=index))
    return (
        "(let ((newobj (make-instance 'voice\n"
        f"  :tree '(? ({tree}))\n"
        f"  :chords (list {chords})\n"
        f"  :tempo '{tempos}\n"
        f"  :legato 100\n"
        f"  :ties '{_lisp_list(_tie_lists(bars))})))\n"
        f"  (set-name newobj {quoted_string(voice.name) if voice.name else 'nil'})\n"
        "  newobj)"
    )


def _with_true_rests(bars: Iterable[Bar]) -> list[Bar]:
    """Turn each tie that prolongs a silence into a rest, since OpenMusic would sound it."""
    new_bars, is_silent = [], True
    for bar in bars:
        new_leaves = []
        for leaf in leaves_of(bar.children):
            if not isinstance(leaf, Tie):
                is_silent = isinstance(leaf, Rest)
            new_leaves.append(Rest(leaf.weight, leaf.graces) if is_silent else leaf)
        new_bars.append(replace(bar, children=with_leaves(bar.children, new_leaves)))
    return new_bars


def _bar_form(bar: Bar) -> str:
    signature = signature_of_length(bar)
    return f"(({signature.numerator} {signature.denominator}) ({nodes_text(bar.children)}))"


def _chord_form(sound: Sound) -> str:
    midicents = _lisp_list(
        round(100 * pitch.midi) for pitch in sound.pitches or PLAIN_SOUND.pitches
    )
    return (
        f"(make-instance 'chord :lmidic '{midicents} :lvel '({sound.velocity or _USUAL_VELOCITY}))"
    )


def _tie_lists(bars: list[Bar]) -> Iterator[str]:
    """Yield, for each chord, the list of its midicents (6000 is middle C) tied to the next."""
    notes = [leaf for bar in bars for leaf in leaves_of(bar.children) if isinstance(leaf, Note)]
    for note in notes[1:]:
        ties = marks_of(TiedFrom, note.marks)
        yield _lisp_list(
            round(100 * pitch.midi)
            for head, pitch in enumerate(note.sound.pitches)
            if any(tie.is_on(head) for tie in ties)
        )
    yield "nil"


def _lisp_list(items: Iterable[object]) -> str:
    words = " ".join(map(str, items))
    return f"({words})" if words else "nil"
