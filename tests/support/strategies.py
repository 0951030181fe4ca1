"""Random music for property tests."""

from dataclasses import replace
from fractions import Fraction

from hypothesis import strategies as st

from rtedit import (
    Appearance,
    Bar,
    Clef,
    Group,
    MusicFont,
    Note,
    Pitch,
    Ratios,
    Rest,
    Score,
    Signature,
    Sound,
    Spacing,
    Tempo,
    Tie,
    TimeSymbol,
    Voice,
)
from rtedit.notation.over_barlines import write_into_bars
from rtedit.rhythm.barring import silent_bar
from rtedit.rhythm.tree import with_weight
from rtedit.terms.meaning import is_well_formed, next_cousin
from rtedit.terms.term import Term, divided, replaced, subterm, subterms

signatures = st.sampled_from(
    [
        "4/4",
        "3/4",
        "2/4",
        "6/8",
        "12/8",
        "5/8",
        "7/16",
        "2/2",
        "5/4",
        "3/12",
        "4/10",
        "3+2/8",
        "5/5",
        "9/8",
        "1/4",
    ]
).map(Signature.parse)

pitches = st.builds(
    Pitch,
    st.sampled_from("CDEFGAB"),
    st.integers(2, 6),
    st.sampled_from([Fraction(n, 2) for n in (0, 0, 0, 2, -2, 1, -1, 3, -3, 4, -4)]),
)
chords = st.lists(pitches, min_size=1, max_size=4, unique_by=lambda pitch: pitch.midi // 1).map(
    lambda own: Sound(tuple(sorted(own, key=lambda pitch: pitch.midi)))
)
plain = st.just(Sound())
sounds = st.one_of(
    chords,
    chords,
    chords,
    st.sampled_from(["dha", "tirakita", '<&"\\>']).map(lambda w: Sound((), w)),
)


@st.composite
def nodes(draw, depth, sounds, graces):
    weight = draw(st.sampled_from([1, 1, 1, 1, 2, 2, 3, 4, 5, 7]))
    if depth and draw(st.integers(0, 4)) < 2:
        return Group(weight, draw(children(depth - 1, sounds, graces)))
    before = (
        tuple(draw(st.lists(sounds, max_size=3))) if graces and not draw(st.integers(0, 9)) else ()
    )
    kind = draw(st.sampled_from([Note, Note, Note, Rest, Tie]))
    return Note(weight, draw(sounds), before) if kind is Note else kind(weight, before)


def children(depth, sounds, graces):
    return st.lists(nodes(depth, sounds, graces), min_size=1, max_size=4).map(tuple)


def bars(depth=3, sounds=plain, graces=False, signatures=signatures):
    """`depth` counts the levels of groups under the bar."""
    return st.builds(Bar, signatures, children(depth, sounds, graces))


def voices(depth=3, sounds=plain, graces=False, signatures=signatures, most=3):
    return st.lists(bars(depth, sounds, graces, signatures), min_size=1, max_size=most).map(
        lambda own: Voice(tuple(own))
    )


def rhythms(depth=3, **options):
    return voices(depth, **options).map(lambda voice: Score((voice,)))


@st.composite
def spanning_voices(draw, sounds=plain):
    """A tuplet, perhaps with others in it, that one barline or two cut into linked fragments."""
    parts = draw(st.lists(nodes(1, sounds, False), min_size=3, max_size=3))
    tuplet = Group(
        Fraction(1, 2), tuple(map(with_weight, parts, (1, draw(st.sampled_from([1, 3])), 1)))
    )
    run = [Note(Fraction(1, 4), draw(sounds)), tuplet, Rest(Fraction(1, 4))]
    metres = draw(st.sampled_from(["2/4 2/4", "3/8 5/8", "3/8 1/4 3/8"])).split()
    return Voice(write_into_bars(run, [silent_bar(Signature.parse(each)) for each in metres]))


@st.composite
def tempo_lists(draw):
    """Steady and gradual tempos, some of which are equations."""
    found = []
    for eighths in sorted(draw(st.sets(st.sampled_from([0, 1, 4, 8, 12, 24]), max_size=3))):
        gradual = draw(st.booleans())
        tempo = Tempo(
            Fraction(draw(st.sampled_from([48, 60, 90, 132]))),
            draw(st.sampled_from([Fraction(1, 4), Fraction(3, 8)])),
            Fraction(eighths, 8),
            equation=draw(st.sampled_from([None, None, (Fraction(1, 20), Fraction(1, 16))])),
            gradual=gradual,
            reaches=draw(st.sampled_from([None, Fraction(40)])) if gradual else None,
        )
        found.append(tempo)
    return tuple(found)


@st.composite
def timed_scores(draw):
    """Scores with tuplets over barlines, any metre, and tempos that voices may not share."""
    metres = st.sampled_from(["4/4", "2/4+3/8", "2.5/4"]).map(Signature.parse)
    own = []
    for voice in draw(
        st.lists(spanning_voices(chords) | voices(1, chords, False, metres), min_size=1, max_size=3)
    ):
        if not draw(st.integers(0, 3)):
            opened = (
                replace(
                    bar,
                    signature=Signature((bar.signature.numerator,), bar.signature.denominator),
                    time_symbol=TimeSymbol.OPEN,
                )
                for bar in voice.bars
            )
            voice = Voice(tuple(opened))
        own.append(replace(voice, tempos=draw(st.just(()) | tempo_lists())))
    return Score(tuple(own), tempos=draw(tempo_lists()))


@st.composite
def scores(draw, depth=3, sounds=sounds, graces=True):
    """Pitched, polyphonic and polymetric."""
    own = [
        Voice(
            voice.bars,
            draw(st.sampled_from(["", "Flute", "a <b> & c"])),
            clef=draw(st.sampled_from(Clef)),
            key=draw(st.integers(-7, 7)),
        )
        for voice in draw(st.lists(voices(depth, sounds, graces), min_size=1, max_size=3))
    ]
    appearance = Appearance(
        font=draw(st.sampled_from(MusicFont)),
        ratios=draw(st.sampled_from(Ratios)),
        beams_over_rests=draw(st.booleans()),
        spacing=draw(st.sampled_from([Spacing.CONVENTIONAL] * 3 + [Spacing.PROPORTIONAL])),
    )
    tempos = draw(
        st.sampled_from(
            [
                (),
                (Tempo(Fraction(90)),),
                (Tempo(Fraction(50), Fraction(3, 8)), Tempo(Fraction(132), onset=Fraction(1, 8))),
            ]
        )
    )
    return Score(
        tuple(own),
        title=draw(st.sampled_from(["", 'Étude "1" <b>'])),
        tempos=tempos,
        appearance=appearance,
    )


def any_terms(leaves="nnrsoo", depth=3, primes=(2, 2, 3)):
    leaf = st.sampled_from(leaves).map(Term)
    if not depth:
        return leaf
    inner = any_terms(leaves, depth - 1, primes)
    branch = (
        st.sampled_from(primes)
        .flatmap(lambda p: st.tuples(*[inner] * p))
        .map(lambda own: divided(*own))
    )
    return st.one_of(leaf, branch, branch)


def _mended(term):
    """With an `n` in place of each `o` that has nowhere to go."""

    def parts(path):
        return sorted(len(subterm(term, path[:depth]).children) for depth in range(len(path)))

    for path, node in list(subterms(term)):
        cousin = next_cousin(term, path)
        if node.symbol == "o" and (cousin is None or parts(cousin) != parts(path)):
            term = replaced(term, path, Term("n"))
    assert is_well_formed(term)
    return term


def terms(**options):
    return any_terms(**options).map(_mended)
