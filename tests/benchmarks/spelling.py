"""How often a style finds the published notation of a bar, given only its durations.

A bar's look is the value, dots, tie and real length of each note and rest. The real length
stands for the tuplet, so 6:4 counts as 3:2. Prices are tuned on the works for which
`is_held_out` is false, and on no others.
"""

import random
import warnings
import zlib
from collections import defaultdict
from fractions import Fraction
from itertools import islice
from pathlib import Path

import music21

import rtedit
from rtedit import Bar, Group, Note, Rest, Signature, Tie
from rtedit.notation.notate import notate, notate_voice
from rtedit.rhythm.sound import PLAIN_SOUND
from rtedit.rhythm.tree import reduced
from rtedit.search.offers import offers
from rtedit.search.passage import Passage
from rtedit.styles.verdict import objections
from tests.benchmarks import corpus

_SUFFIXES = (".mxl", ".xml", ".musicxml", ".krn", ".abc")
_LEAVES = {"n": Note, "s": Tie, "r": Rest}
_WORKS_EACH = 40
_BARS_A_WORK = 100
_WORKS_TO_LEARN = 20
_BARS_TO_LEARN = 3000
_LEAST_EXAM = 100


def run():
    paths = corpus.works(_WORKS_EACH, _SUFFIXES)
    unseen = [path for path in paths if is_held_out(path)]
    sources = {
        bar: corpus.composer_of(path)
        for path, own in zip(unseen, corpus.on_all_cores(published, unseen), strict=True)
        for bar in own
    }
    style = rtedit.load_style("conventional")
    ranks = {bar: rank_of(*bar, style) for bar in sources}
    metres, composers = {signature for signature, _ in sources}, sorted(set(sources.values()))
    sample = f"{len(ranks)} distinct bars in {len(metres)} metres, from {len(unseen)} works"
    yield "held out", f"{sample} of {len(composers)} composers and collections", None
    first, three = _shares(ranks.values())
    yield "first choice", f"{first:.1%}", first >= 0.9
    yield "first three", f"{three:.1%}", three >= 0.98
    peer = sum(music21_agrees(*bar) for bar in ranks)
    yield "music21's makeNotation", f"{peer / len(ranks):.1%}", None
    barred = sum(is_forbidden(*bar, style) for bar, rank in ranks.items() if rank == 3)
    yield "published, and forbidden by the style", f"{barred / len(ranks):.1%}", None
    for composer in composers:
        if len(own := [ranks[bar] for bar in ranks if sources[bar] == composer]) >= 50:
            yield composer, "{:.1%} and {:.1%} of {} bars".format(*_shares(own), len(own)), None
    by_composer = defaultdict(list)
    for path in paths:
        by_composer[corpus.composer_of(path)].append(path)
    results = corpus.on_all_cores(_learn_from_half, by_composer.values())
    for composer, result in zip(by_composer, results, strict=True):
        if result:
            count, default, learned = result
            figure = f"{learned:.1%} against the default's {default:.1%}, on {count} other bars"
            yield f"learned from {composer}", figure, learned > default


def _shares(ranks):
    return (sum(rank < within for rank in ranks) / len(ranks) for within in (1, 3))


def is_held_out(path):
    """About a quarter of the files. The second draw keeps a work's movements from being split."""
    work = Path(*path.relative_to(corpus.ROOT).parts[:2]).with_suffix("").as_posix()
    return zlib.crc32(path.name.encode()) % 2 == 1 and random.Random(work).random() < 0.5


def published(path):
    """The signature and look of a work's distinct bars, as music21 reads them."""
    found = {}
    for part in corpus.parsed(path).parts:
        metre = None
        for measure in part.getElementsByClass(music21.stream.Measure):
            metre = measure.timeSignature or metre
            for line in (measure.voices or [measure]) if metre else ():
                look = _published_look([n for n in line.notesAndRests if n.quarterLength])
                signature = Signature.parse(f"{metre.numerator}/{metre.denominator}")
                if look and sum(entry[-1] for entry in look) == signature.duration:
                    found[signature, look] = None
    return random.Random(0).sample(list(found), min(_BARS_A_WORK, len(found)))


def _published_look(notes):
    """Nothing for a silent bar, or for one with hidden notes or lengths that no value shows."""
    look = []
    for note in notes:
        duration = note.duration
        quarters = music21.duration.typeToDuration.get(duration.type)
        if not quarters or not duration.linked or note.style.hideObjectOnPrint:
            return ()
        tied = (
            note.tie and note.tie.type in ("stop", "continue") and (not look or look[-1][0] != "r")
        )
        kind = "r" if note.isRest else "s" if tied else "n"
        look.append((kind, Fraction(quarters) / 4, duration.dots, Fraction(note.quarterLength) / 4))
    return tuple(look) if any(kind != "r" for kind, *_ in look) else ()


def look_of(written):
    return tuple(
        ("r" if f.sound is None else "ns"[f.tied_from], f.value.base, f.value.dots, f.duration)
        for f in written.figures
    )


def bare(look):
    """The kind and length of each sound and silence."""
    spans = []
    for kind, *_, length in look:
        if spans and (kind == "s" or kind == "r" == spans[-1][0]):
            spans[-1][1] += length
        else:
            spans.append([kind, length])
    return spans


def choices(signature, look, style):
    """The looks of the first three cards for the bare durations."""
    leaves = tuple(_LEAVES[kind](length) for kind, length in bare(look))
    found = islice(offers(Passage(Bar(signature, reduced(leaves)), PLAIN_SOUND), style), 3)
    return [look_of(offer.written) for offer in found]


def is_forbidden(signature, look, style):
    """Judged only for bars with no tuplet, since a look does not say where its brackets lie."""
    leaves = tuple(_LEAVES[kind](length) for kind, *_, length in look)
    written = notate(Bar(signature, (Group(1, leaves, ratio=(1, 1)),)), PLAIN_SOUND)
    return not written.tuplets and look_of(written) == look and bool(objections(written, style))


def music21_agrees(signature, look):
    part = music21.stream.Part([music21.meter.TimeSignature(str(signature))])
    for kind, length in bare(look):
        part.append(
            getattr(music21.note, "Rest" if kind == "r" else "Note")(quarterLength=4 * length)
        )
    part = part.makeNotation().splitAtDurations(recurse=True)[0]
    made = _published_look(list(part.recurse().notesAndRests))
    return [entry[1:] for entry in made] == [entry[1:] for entry in look]


def rank_of(signature, look, style):
    found = choices(signature, look, style)
    return found.index(look) if look in found else 3


def _learn_from_half(paths):
    """The bars are dealt into halves as they occur, and each half teaches for the other's exam."""
    with warnings.catch_warnings(action="ignore"):
        scores = [rtedit.load(path) for path in paths[:_WORKS_TO_LEARN]]
    bars = [
        written
        for voice in (voice for music in scores for voice in music.voices)
        for written in notate_voice(voice)
        if not (written.bar.length or written.figures[0].tied_from or written.is_bar_rest)
    ]
    bars = random.Random(0).sample(bars, min(len(bars), _BARS_TO_LEARN))
    exams = [
        list(dict.fromkeys((each.bar.signature, look_of(each)) for each in bars[half::2]))
        for half in (1, 0)
    ]
    if min(map(len, exams)) < _LEAST_EXAM:
        return None
    default = learned = 0
    for half, exam in enumerate(exams):
        lessons = rtedit.Score((rtedit.Voice(tuple(each.bar for each in bars[half::2])),))
        style = rtedit.learn_style([lessons])
        default += sum(rank_of(*bar, rtedit.load_style("conventional")) == 0 for bar in exam)
        learned += sum(rank_of(*bar, style) == 0 for bar in exam)
    count = sum(map(len, exams))
    return count, default / count, learned / count
