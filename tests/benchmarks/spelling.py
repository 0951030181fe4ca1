"""How often the first card is the printed notation of a bar, given only its durations.

The rhythms are the held-out third of `printed_bars`. A card is right if it is the spelling in which
the rhythm is most often printed. Tuplets are compared by their ratios, so 6:4 counts as 3:2.
"""

import random
import warnings
from collections import Counter, defaultdict
from fractions import Fraction
from functools import partial
from itertools import islice

import music21

import rtedit
from rtedit import Bar, Note, Rest, Tie
from rtedit.notation.notate import notate, notate_voice
from rtedit.rhythm.sound import PLAIN_SOUND
from rtedit.rhythm.tree import reduce_weights
from tests.benchmarks import corpus
from tests.benchmarks.printed_bars import (
    PrintedFigure,
    printed_rhythms,
    spelling_of,
    without_beams,
)
from tests.support.outside import DATA, files_in

_SUFFIXES = (".mxl", ".xml", ".musicxml", ".krn", ".abc")
_LEAVES = {"n": Note, "s": Tie, "r": Rest}
_WORKS_EACH = 40
_WORKS_TO_LEARN = 20
_BARS_TO_LEARN = 3000
_LEAST_EXAM = 100


def run():
    if DATA.is_dir():
        yield from as_printed(printed_rhythms(held_out=True))
        yield from _gentle_restyling()
    yield from _learning()


def as_printed(rhythms):
    spellers = {
        "conventional": partial(_first_card, style="conventional"),
        "classical": partial(_first_card, style="classical"),
        "music21's makeNotation": _music21_spelling,
    }
    for name, spell in spellers.items():
        spellings = corpus.on_all_cores(spell, [each.bar for each in rhythms])
        answers = list(zip(rhythms, spellings, strict=True))
        odd = [answer for answer in answers if answer[0].is_in_an_odd_metre]
        for job, own, compared, target in (
            ("values, dots, ties and tuplets", answers, without_beams, 0.9),
            ("the beams too", answers, tuple, 0.72),
            ("values, in odd metres", odd, without_beams, 0.72),
        ):
            commonest = sum(compared(s) in map(compared, r.commonest_spellings) for r, s in own)
            printed = sum(compared(s) in map(compared, r.spellings) for r, s in own)
            first = sum(compared(s) in map(compared, r.commonest_as_first_counted) for r, s in own)
            note = (
                f"{commonest / len(own):.1%} of {len(own):,} rhythms"
                f" ({printed / len(own):.1%} are printed so at least once;"
                f" {first / len(own):.1%} if the counts of equal spellings are not added up)"
            )
            is_met = commonest >= target * len(own) if name == "conventional" else None
            yield f"{name}, {job}", note, is_met


def _first_card(bar, style):
    # A bar before it lets the rhythm begin with a tie.
    before = Bar(bar.signature, (Note(1),))
    music = rtedit.Score((rtedit.Voice((before, bar)),))
    best = list(islice(rtedit.suggest(music, bar=1, style=style), 1))
    return spelling_of(notate(best[0], PLAIN_SOUND)) if best else ()


def _music21_spelling(bar):
    part = music21.stream.Part([music21.meter.TimeSignature(str(bar.signature))])
    unit = 4 * bar.duration / sum(leaf.weight for leaf in bar.children)
    for leaf in bar.children:
        kind = music21.note.Rest if isinstance(leaf, Rest) else music21.note.Note
        part.append(kind(quarterLength=leaf.weight * unit))
    with warnings.catch_warnings(action="ignore"):
        part = part.makeNotation().splitAtDurations(recurse=True)[0]
        part.makeBeams(inPlace=True, failOnNoTimeSignature=False)
    notes = []
    for note in part.recurse().notesAndRests:
        is_tied = note.tie.type in ("stop", "continue") if note.tie else False
        is_tied |= not notes and isinstance(bar.children[0], Tie)
        beams = note.beams.getTypes() if note.isNote else []
        notes.append(
            PrintedFigure(
                "r" if note.isRest else "s" if is_tied else "n",
                Fraction(music21.duration.typeToDuration.get(note.duration.type, 0)) / 4,
                note.duration.dots,
                Fraction(note.duration.aggregateTupletMultiplier()),
                beams[:1] in (["continue"], ["stop"]),
            )
        )
    return tuple(notes)


def _gentle_restyling():
    counts = sum(corpus.on_all_cores(_restyle_gently, files_in("editions", "*.mxl")), Counter())
    bars = counts["bars"]
    for name, most in (("changed by restyle", None), ("changed by restyle --gentle", 0.04)):
        note = f"{counts[name] / bars:.1%} ({counts[name]:,} of {bars:,})"
        yield f"bars of the editions {name}", note, most and counts[name] <= most * bars
    note = f"{counts['rejected']} before, {counts['still rejected']} after"
    yield "bars rejected, before and after --gentle", note, not counts["still rejected"]


def _restyle_gently(path):
    """Count the bars that have notes, so that a voice which mostly rests does not pad the total."""
    with warnings.catch_warnings(action="ignore"):
        music = rtedit.load(path)
        whole, gentle = rtedit.restyle(music), rtedit.restyle(music, gentle=True)
    before, after, after_gentle = (
        [written for voice in each.voices for written in notate_voice(voice)]
        for each in (music, whole, gentle)
    )

    def changed(bars):
        return sum(old.look() != new.look() for old, new in zip(before, bars, strict=True))

    return Counter(
        {
            "bars": sum(any(note.sound for note in each.notes) for each in before),
            "changed by restyle": changed(after),
            "changed by restyle --gentle": changed(after_gentle),
            "rejected": len(rtedit.check(music)),
            "still rejected": len(rtedit.check(gentle)),
        }
    )


def _learning():
    by_composer = defaultdict(list)
    for path in corpus.works(_WORKS_EACH, _SUFFIXES):
        by_composer[corpus.composer_of(path)].append(path)
    results = corpus.on_all_cores(_learn_from_half, by_composer.values())
    for composer, result in zip(by_composer, results, strict=True):
        if result:
            count, default, learned = result
            note = f"{learned:.1%} against the default's {default:.1%}, on {count} other bars"
            yield f"learned from {composer}", note, learned > default


def _learn_from_half(paths):
    """The bars are dealt into halves as they occur, and each half teaches for the other's exam."""
    with warnings.catch_warnings(action="ignore"):
        scores = [rtedit.load(path) for path in paths[:_WORKS_TO_LEARN]]
    bars = [
        written
        for voice in (voice for music in scores for voice in music.voices)
        for written in notate_voice(voice)
        if not (written.bar.length or written.notes[0].tied_from or written.is_bar_rest)
    ]
    bars = random.Random(0).sample(bars, min(len(bars), _BARS_TO_LEARN))
    exams = [
        {(each.bar.signature, without_beams(spelling_of(each))) for each in bars[half::2]}
        for half in (1, 0)
    ]
    if min(map(len, exams)) < _LEAST_EXAM:
        return None
    default = learned = 0
    for half, exam in enumerate(exams):
        lessons = rtedit.Score((rtedit.Voice(tuple(each.bar for each in bars[half::2])),))
        style = rtedit.learn_style([lessons])
        default += sum(_comes_first(*bar, "conventional") for bar in exam)
        learned += sum(_comes_first(*bar, style) for bar in exam)
    count = sum(map(len, exams))
    return count, default / count, learned / count


def _comes_first(signature, spelling, style):
    """Whether the spelling is the first card for its bare durations."""
    spans = []
    for kind, base, dots, scale, _ in spelling:
        length = base * (2 - Fraction(1, 2**dots)) * scale
        if spans and (kind == "s" or kind == "r" == spans[-1][0]):
            spans[-1][1] += length
        else:
            spans.append([kind, length])
    bare = Bar(signature, reduce_weights([_LEAVES[kind](length) for kind, length in spans]))
    return without_beams(_first_card(bare, style)) == spelling
