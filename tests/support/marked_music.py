"""Whole scores with parts and marks: random ones for property tests, and one that has everything."""

from dataclasses import replace
from fractions import Fraction

from hypothesis import strategies as st

from rtedit import (
    Clef,
    Drum,
    GraceNote,
    Note,
    Part,
    PartGroup,
    Pitch,
    Rest,
    Score,
    Sound,
    Tempo,
    TimeSymbol,
    Transposition,
    Voice,
)
from rtedit import marks as m
from rtedit.rhythm.content import timed_leaves
from rtedit.rhythm.mark_times import TimedMark, with_timed_marks
from rtedit.rhythm.score import duration_of
from rtedit.rhythm.timing import held_into
from rtedit.rhythm.tree import map_leaves, with_leaves
from tests.support import strategies
from tests.support.music import marked, voice

_ON_NOTES = [
    *(m.Articulation(name) for name in ("accent", "staccato", "tenuto", "up-bow", "breath-mark")),
    *(m.Ornament(), m.Fermata(), m.Arpeggio(), m.Accidental(), m.Notehead("x"), m.CrossStaff(1)),
    *(m.Lyric("la"), m.Lyric("<&>", "begin", 2), m.Lyric("ah", extend=True)),
]
_IN_BARS = [
    *(
        m.Dynamic("p"),
        m.Dynamic("più f"),
        m.Words("dolce <b>", italic=True),
        m.ChordSymbol("F#m7/A"),
    ),
    *(m.Rehearsal("A"), m.ClefChange(Clef.ALTO), m.KeyChange(-3)),
]
_LINES = [
    m.Hairpin("start"),
    m.Hairpin("start", crescendo=False),
    m.Pedal("start"),
    m.OctaveLine("start"),
]


@st.composite
def marked_voices(draw, signatures, depth):
    bars = [
        draw(strategies.bars(depth, strategies.chords, signatures=st.just(s))) for s in signatures
    ]
    plain = Voice(tuple(bars))
    own = [leaf for i, bar in enumerate(bars) for _, leaf in timed_leaves(bar, held_into(plain, i))]
    added = [[] for _ in own]
    sounding = [index for index, leaf in enumerate(own) if not isinstance(leaf, Rest)]
    for index, leaf in enumerate(own):
        choices = [m.Fermata(), m.Hidden()] if isinstance(leaf, Rest) else _ON_NOTES
        if not draw(st.integers(0, 2)):
            added[index] += draw(st.lists(st.sampled_from(choices), max_size=2, unique_by=type))
    for number in range(1, 1 + draw(st.integers(0, 2 if len(sounding) > 1 else 0))):
        ends = draw(st.lists(st.sampled_from(sounding), min_size=2, max_size=2, unique=True))
        for index, edge in zip(sorted(ends), ("start", "stop"), strict=True):
            added[index].append(m.Slur(edge, number))
    coming = (replace(leaf, marks=tuple(marks)) for leaf, marks in zip(own, added, strict=True))
    bars = [replace(bar, children=with_leaves(bar.children, coming)) for bar in bars]
    total = duration_of(bars)
    times = st.integers(0, 11).map(lambda twelfths: total * twelfths / 12)
    timed = [
        TimedMark(draw(times), mark)
        for mark in draw(st.lists(st.sampled_from(_IN_BARS), max_size=3, unique=True))
    ]
    for line in draw(st.lists(st.sampled_from(_LINES), max_size=2, unique_by=type)):
        start, stop = sorted(draw(st.lists(times, min_size=2, max_size=2, unique=True)))
        timed += [TimedMark(start, line), TimedMark(stop, replace(line, edge="stop"), True)]
    return Voice(with_timed_marks(bars, timed), clef=Clef.TREBLE)


@st.composite
def ensembles(draw, depth=1):
    """A piano of two staves, one of them with two voices, and perhaps a clarinet above it."""
    signatures = draw(st.lists(strategies.signatures, min_size=1, max_size=3))
    piano = Part("Piano", short_name="Pno.", program=1)
    voices = [
        replace(draw(marked_voices(signatures, depth)), part=piano, staff=staff, clef=clef)
        for staff, clef in ((0, Clef.TREBLE), (0, Clef.TREBLE), (1, Clef.BASS))
    ]
    if draw(st.booleans()):
        clarinet = draw(marked_voices(signatures, depth))
        voices.insert(0, replace(clarinet, name="Clarinet", transposition=Transposition(-1, -2)))
    return Score(tuple(voices))


SNARE, HAT = Drum("snare", Pitch("C", 5), key=38), Drum("hi-hat", Pitch("G", 5), "x", 42)


def drums(text, *strokes):
    """A voice whose notes strike these drums in turn."""
    coming = iter(strokes)

    def struck(leaf):
        return (
            replace(leaf, sound=Sound((), drums=next(coming))) if isinstance(leaf, Note) else leaf
        )

    bars = (
        replace(b, children=tuple(map_leaves(c, struck) for c in b.children))
        for b in voice(text).bars
    )
    return Voice(tuple(bars), "Kit", clef=Clef.PERCUSSION)


def _whole_score():
    quarter, half = Fraction(1, 4), Fraction(1, 2)
    winds = PartGroup("Winds")
    ending = [m.Ending("start"), m.Ending("stop"), m.Repeat("stop")]
    second = [m.Ending("start", (2,)), m.Ending("stop", (2,), hook=False)]
    singer = marked(
        voice("(4/4 (1 1 1 1)) (4/4 (2 1 -1)) (4/4 (1))", "G4 A4 B4 C5 D5 C5 G4", "Singer", clef=Clef.TREBLE, key=1),
        m.Lyric("Hal", "begin"), m.Lyric("le", "middle"), (m.Lyric("lu", "middle"), m.Slur("start")), m.Slur("stop"),
        (m.Lyric("ja", "end", extend=True), m.Ornament()), m.Articulation("breath-mark"), m.Fermata(), m.Lyric("Ah"),
        bars=[[m.Repeat("start"), m.Rehearsal("A"), m.Words("Lento", bold=True), m.ChordSymbol("Am7/G", onset=half)], ending, second],
    )  # fmt: skip
    clarinet = marked(
        voice("(4/4 ((1 (1 1 1)) 1 2)) (4/4 (1 1)) (4/4 (1))", "Bb4 C5 D5 F5 F#5 G4 B4 G4", "Clarinet", clef=Clef.TREBLE, key=1),
        m.Articulation("staccato"), m.Articulation("accent"), m.Articulation("tenuto"), m.Accidental(True), m.Tremolo(2),
        m.Tremolo(2, "start"), m.Tremolo(2, "stop"),
        bars=[
            [m.Repeat("start"), m.Dynamic("p"), m.Hairpin("start"), m.Hairpin("stop", onset=half), m.Dynamic("f", onset=half)],
            ending,
            [*second, m.KeyChange(-2)],
        ],
    )  # fmt: skip
    right = marked(
        voice("(4/4 (2 2)) (4/4 (1 1 2)) (4/4 (1))", "C5,E5,G5 C5,F5 G6 A6 B5 G5", "Piano", clef=Clef.TREBLE, key=1),
        m.Arpeggio(), m.TiedFrom(head=0),
        bars=[[m.Repeat("start")], [*ending, m.OctaveLine("start"), m.OctaveLine("stop", onset=half)], second],
    )  # fmt: skip
    gap = m.Hidden(gap=True)
    inner = marked(
        voice("(4/4 (1 1 -2)) (4/4 (-1)) (4/4 (-1))", "G4 A4", "Piano", clef=Clef.TREBLE, key=1),
        (),
        (),
        gap,
        gap,
        gap,
    )
    left = marked(
        voice("(4/4 ((2 (1 1 1 1)) 2)) (4/4 (1 1)) (4/4 (1))", "C3 G3 C4 E4 C3 G2 G4 G4", "Piano", clef=Clef.BASS, key=1),
        (), (), m.CrossStaff(-1), m.CrossStaff(-1),
        bars=[[m.Pedal("start"), m.Pedal("stop", onset=3 * quarter)], [m.ClefChange(Clef.TREBLE, onset=half)]],
    )  # fmt: skip
    grace = GraceNote(
        (Pitch("A", 4),), marks=(m.Slur("start"),), value=Fraction(1, 16), slash=False
    )
    last = replace(
        clarinet.bars[2],
        children=(Note(1, Sound((Pitch("G", 4),)), (grace,), marks=(m.Slur("stop"),)),),
    )
    kit = drums("(4/4 (1 1 1 1)) (4/4 (-1)) (4/4 (1))", *[(HAT,), (SNARE, HAT)] * 2, (SNARE,))
    piano = Part("Piano", short_name="Pno.", program=1)
    voices = (
        replace(singer, part=Part("Singer", program=53, groups=(winds,))),
        replace(
            clarinet,
            bars=(*clarinet.bars[:2], last),
            transposition=Transposition(-1, -2),
            part=Part("Clarinet", program=72, groups=(winds,)),
        ),
        *(
            replace(own, part=piano, staff=staff)
            for own, staff in ((right, 0), (inner, 0), (left, 1))
        ),
        marked(kit, bars=[[m.Repeat("start")], ending, second]),
    )
    common = (
        replace(v, bars=tuple(replace(b, time_symbol=TimeSymbol.COMMON) for b in v.bars))
        for v in voices
    )
    return Score(
        tuple(common), title="Trio", subtitle="First movement", tempos=(Tempo(Fraction(72)),)
    )


WHOLE_SCORE = _whole_score()
