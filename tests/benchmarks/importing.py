"""How many of the corpus's MusicXML scores open with every attack where music21 finds it.

Attacks are compared bar by bar, since music21 lets a part drift from the others after a short or
overfull measure. It also keeps a file's rounded durations, so it may be off by a little.
"""

from bisect import bisect_left
from collections import defaultdict
from fractions import Fraction
from itertools import accumulate, zip_longest

from rtedit import RteditError, events
from rtedit.rhythm.marks import first_of
from rtedit.rhythm.note_marks import Cue, bare_sound
from rtedit.rhythm.tree import leaves_of
from tests.benchmarks import corpus
from tests.support.files import opened

_ROUNDING = Fraction(1, 256)


def run():
    paths = corpus.works(120, (".mxl", ".xml", ".musicxml"))
    results = corpus.on_all_cores(compare, paths)
    wrong = [(path, *each) for path, each in zip(paths, results, strict=True) if each]
    share = 1 - sum(not difference.startswith("a pitch") for _, difference, _ in wrong) / len(paths)
    yield "every attack's time agrees", f"{share:.1%} of {len(paths)} scores", share >= 0.99
    yield "and every pitch", f"{1 - len(wrong) / len(paths):.1%}", None
    for path, difference, warnings in wrong:
        yield str(path.relative_to(corpus.ROOT)), f"{difference}; rtedit said: {warnings}", None
    silent = sum(not warnings for *_, warnings in wrong)
    yield "differences with no remark", silent, silent == 0


def compare(path):
    """None if the readers agree; else where they part, and what rtedit said of any bar."""
    warnings = []
    try:
        music = opened(path, warnings)
    except RteditError as error:
        return "refused", [str(error)]
    said = [remark.partition(": ")[2] for remark in warnings if ": bar " in remark]
    theirs, lengths = _music21_bars(path, _has_cues(music))
    ours = _our_bars(music)
    if (bar := _first_difference(_without_keys(ours), _without_keys(theirs))) is not None:
        return f"an attack in bar {bar + 1}", said
    for index, bar in enumerate(music.voices[0].bars):
        if all(
            abs(bar.duration - n) > _ROUNDING for n in (*lengths[index], bar.signature.duration)
        ):
            return f"the length of bar {index + 1}", said
    bar = _first_difference(ours, theirs)
    return None if bar is None else (f"a pitch in bar {bar + 1}", said)


def _first_difference(ours, theirs):
    def differs(place):
        pairs = zip_longest(sorted(ours[place]), sorted(theirs[place]), fillvalue=-1)
        return any(abs(one - other) > _ROUNDING for one, other in pairs)

    return min((place[0] for place in {*ours, *theirs} if differs(place)), default=None)


def _without_keys(bars):
    merged = defaultdict(list)
    for (index, _), onsets in bars.items():
        merged[index, None] += onsets
    return merged


def _our_bars(music):
    """The onsets within each bar, of each key."""
    starts = [list(accumulate((bar.duration for bar in v.bars), initial=0)) for v in music.voices]
    found = defaultdict(list)
    for event in events(music):
        own, bars = starts[event.voice], music.voices[event.voice].bars
        index = bisect_left(own, event.onset)
        on_barline = own[index] == event.onset
        closing = map(bare_sound, bars[index - 1].closing_graces if index else ())
        closes = not event.duration and event.sound in closing
        index -= bool(closes or not on_barline)
        for pitch in event.sound.pitches or [None]:
            found[index, pitch and pitch.midi].append(event.onset - own[index])
    return found


def _has_cues(music):
    leaves = (leaf for own in music.voices for b in own.bars for leaf in leaves_of(b.children))
    return any(first_of(Cue, leaf.marks) for leaf in leaves)


def _music21_bars(path, has_cues):
    """The same, and each bar's lengths in the parts. A tie counts by its start alone."""
    found, lengths = defaultdict(list), defaultdict(list)
    for part in corpus.parsed(path).toSoundingPitch().parts:
        tied = set()
        for index, measure in enumerate(part.getElementsByClass("Measure")):
            flat = measure.flatten()
            ends = (
                Fraction(n.offset) + Fraction(n.quarterLength)
                for n in flat.notesAndRests
                if "Harmony" not in n.classes
            )
            length = max(ends, default=Fraction(0)) / 4
            lengths[index].append(length)
            for chord in flat.notes:
                notes = getattr(chord, "notes", [chord])
                if "Harmony" in chord.classes or (
                    has_cues and any(n.style.hideObjectOnPrint for n in (chord, *notes))
                ):
                    continue
                onset = Fraction(chord.offset) / 4
                end = onset + Fraction(chord.quarterLength) / 4
                for note in notes:
                    key, tie = (
                        Fraction(note.pitch.ps) if note.isNote else None,
                        note.tie and note.tie.type,
                    )
                    if (index, onset, key) not in tied:
                        found[index, key].append(onset)
                    if tie in ("start", "continue"):
                        tied.add((index, end, key) if end < length else (index + 1, 0, key))
    return found, lengths
