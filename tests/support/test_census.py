"""The counter that judges round trips is itself checked, on documents small enough to read."""

import zipfile
from collections import Counter
from fractions import Fraction

import pytest

from tests.support.census import Mark, Note, census, compare

START, STOP = '<tie type="start"/>', '<tie type="stop"/>'
BACK = "<backup><duration>{}</duration></backup>".format


def note(duration=1, inside="", step="C"):
    """A duration of 0 makes a grace note."""
    length = f"<duration>{duration}</duration>" if duration else "<grace/>"
    return f"<note><pitch><step>{step}</step><octave>4</octave></pitch>{length}{inside}</note>"


def direction(inside, offset=0):
    return (
        f"<direction><direction-type>{inside}</direction-type><offset>{offset}</offset></direction>"
    )


def notated(inside):
    return note(1, f"<notations>{inside}</notations>")


def attributes(inside):
    return f"<attributes>{inside}</attributes>"


def document(*bars, divisions=1, header="", parts=1):
    first = attributes(f"<divisions>{divisions}</divisions>") + bars[0]
    measures = "".join(f"<measure>{bar}</measure>" for bar in (first, *bars[1:]))
    return f"<score-partwise>{header}{f'<part>{measures}</part>' * parts}</score-partwise>"


@pytest.fixture
def count(tmp_path):
    def counted(*bars, **settings):
        path = tmp_path / "score.musicxml"
        path.write_text(document(*bars, **settings), encoding="utf-8")
        return census(path)

    return counted


def places(keys):
    """Give each key's bar, and its time in quarters."""
    return sorted((key.bar, 4 * key.time) for key in keys.elements())


FORTE = direction("<dynamics><f/></dynamics>")


def test_heads_are_placed_through_chords_graces_and_voices(count):
    found = count(
        note(0, step="D")
        + note(2)
        + note(2, "<chord/>", "E")
        + "<note><rest/><duration>1</duration></note>"
        + "<note><cue/><pitch><step>F</step><alter>0.5</alter><octave>5</octave></pitch><duration>1</duration></note>"
        + BACK(4)
        + "<forward><duration>1</duration></forward>"
        + "<note><unpitched><display-step>E</display-step><display-octave>5</display-octave></unpitched><duration>1</duration><staff>2</staff></note>"
    )
    assert found.notes == Counter(
        [
            *(Note(0, 1, 0, 0, (step, 0, 4)) for step in "DCE"),
            Note(0, 1, 0, Fraction(3, 4), ("F", Fraction(1, 2), 5)),
            Note(0, 2, 0, Fraction(1, 4), ("unpitched", "E", 5)),
        ]
    )


def test_divisions_may_change(count):
    finer = attributes("<divisions>2</divisions>")
    found = count(note() + finer + note() + note(), note() + note())
    assert places(found.notes) == [(0, 0), (0, 1), (0, 1.5), (1, 0), (1, 0.5)]


def test_respelling_a_rhythm_changes_nothing(count):
    tied = count(note(1, START) + note(2, STOP + START) + note(1, STOP))
    assert tied == count(note(4)) == count(note(8), divisions=2)


@pytest.mark.parametrize(
    ("bars", "attacks"),
    [
        ([note(4, START), note(4, STOP)], [(0, 0)]),
        ([notated('<tied type="start"/>') + notated('<tied type="stop"/>')], [(0, 0)]),
        ([note(0, START) + note(1, STOP)], [(0, 0)]),
        (["<forward><duration>1</duration></forward>" + note(1, STOP) + BACK(2) + note(1, START)], [(0, 0)]),
        ([note() + note(1, STOP)], [(0, 0), (0, 1)]),
        ([note(1, START) + note()], [(0, 0), (0, 1)]),
        ([note(1, START) + note(1, STOP, "D")], [(0, 0), (0, 1)]),
        ([note(1, START) + BACK(1) + note(2, step="D"), note(1, STOP)], [(0, 0), (0, 0), (1, 0)]),
        ([note(1, START), note(1, STOP) + BACK(1) + note(1, STOP)], [(0, 0), (1, 0)]),
        ([note(0, STOP + START)], [(0, 0)]),
    ],
)  # fmt: skip
def test_a_tie_needs_both_ends_to_meet(count, bars, attacks):
    assert places(count(*bars).notes) == attacks


def test_ties_meet_despite_rounding_but_not_between_parts(count):
    rounded = count(note(99, START) + BACK(99) + note(100, step="D"), note(1, STOP), divisions=100)
    assert places(rounded.notes) == [(0, 0), (0, 0)]
    assert [key.part for key in count(note(0, STOP + START), parts=2).notes] == [0, 1]


@pytest.mark.parametrize(
    ("bar", "kind", "value"),
    [
        (FORTE, "dynamics", "f"),
        (direction("<dynamics><other-dynamics>pf</other-dynamics></dynamics>"), "dynamics", "other-dynamics(pf)"),
        (direction('<wedge type="crescendo" number="2" default-y="9"/>'), "wedge", "crescendo"),
        (direction('<words font-style="italic"> dolce </words>'), "words", "dolce"),
        (direction('<octave-shift type="down" size="15"/>'), "octave-shift", "down size=15"),
        (direction("<metronome><beat-unit>half</beat-unit><per-minute>60</per-minute></metronome>"), "metronome", "beat-unit(half) per-minute(60)"),
        (direction("<segno/>"), "segno", ""),
        (notated("<articulations><staccato/></articulations>"), "staccato", ""),
        (notated('<ornaments><tremolo type="single">3</tremolo></ornaments>'), "tremolo", "3"),
        (notated("<technical><fingering>2</fingering></technical>"), "fingering", "2"),
        (notated('<slur type="stop" number="3"/>'), "slur", "stop"),
        (notated('<fermata type="inverted">normal</fermata>'), "fermata", ""),
        (notated('<arpeggiate direction="down"/>'), "arpeggiate", "direction=down"),
        (note(1, "<lyric><text>Ah</text><extend/></lyric>"), "lyric", "1 single Ah extend(start)"),
        (note(1, '<lyric number="2"><syllabic>end</syllabic><text>ce</text><elision/><text>a</text></lyric>'), "lyric", "2 end ce single a"),
        (note(1, "<notehead>x</notehead>"), "notehead", "x"),
        (note(1, '<accidental cautionary="yes">natural</accidental>'), "accidental", "natural cautionary"),
        ("<harmony><root><root-step>C</root-step><root-alter>0</root-alter></root><kind>minor</kind><staff>1</staff></harmony>", "harmony", "root(root-step(C)) kind(minor)"),
        ("<figured-bass><figure><figure-number>6</figure-number></figure></figured-bass>", "figured-bass", "figure(figure-number(6))"),
        (attributes("<clef><sign>G</sign><clef-octave-change>-1</clef-octave-change></clef>"), "clef", "staff 1: G 2 clef-octave-change(-1)"),
        (attributes('<key number="2"><fifths>0</fifths><mode>minor</mode></key>'), "key", "staff 2: 0"),
        (attributes('<time symbol="cut"/>'), "time", "cut"),
        (attributes("<transpose><diatonic>-1</diatonic><chromatic>-2</chromatic></transpose>"), "transpose", "diatonic(-1) chromatic(-2)"),
        ("<barline><bar-style>light-heavy</bar-style></barline>", "bar-style", "light-heavy"),
        ('<barline><repeat direction="backward" times="3"/></barline>', "repeat", "direction=backward times=3"),
        ('<barline><ending number="1, 2" type="start">1., 2.</ending></barline>', "ending", "start 1,2"),
        ('<barline><ending number="2" type="start">Fine</ending></barline>', "ending", "start 2 Fine"),
        ('<print new-page="yes" new-system="no"/>', "new-page", ""),
    ],
)  # fmt: skip
def test_each_kind_of_mark(count, bar, kind, value):
    assert count(bar).marks == {Mark(kind, 0, 0, 0, value): 1}


def test_plain_notation_is_no_mark(count):
    assert not count(
        attributes('<time symbol="normal"/>')
        + note(1, "<accidental>natural</accidental><notehead>normal</notehead>")
        + notated('<tied type="start"/><tuplet type="start"/>')
        + "<barline><bar-style>regular</bar-style></barline>"
    ).marks


def test_marks_of_the_score_and_its_parts(count):
    header = """
        <identification><creator type="composer">Anon.</creator><rights>CC0</rights></identification>
        <credit><credit-words default-x="5">Air</credit-words></credit>
        <part-list>
          <part-group type="start" number="4"><group-symbol>brace</group-symbol></part-group>
          <score-part><part-name/></score-part>
          <score-part>
            <part-name>Oboe</part-name><part-abbreviation>Ob.</part-abbreviation>
            <midi-instrument><midi-program>69</midi-program></midi-instrument>
          </score-part>
          <part-group type="stop" number="4"/>
        </part-list>"""
    assert {(m.kind, m.part, m.value) for m in count("", header=header, parts=2).marks} == {
        ("creator", None, "composer Anon."),
        ("rights", None, "CC0"),
        ("credit-words", None, "Air"),
        ("group-symbol", 0, "brace to part 1"),
        ("part-name", 1, "Oboe"),
        ("part-abbreviation", 1, "Ob."),
        ("midi-program", 1, "69"),
    }


@pytest.mark.parametrize(
    ("bar", "quarters"),
    [
        (direction("<coda/>", 3) + note(4), [3]),
        (note(4) + direction("<coda/>", -1), [3]),
        (note() + note() + FORTE + note(1, "<chord/>", "E"), [1]),
        (note(4) + BACK(4) + note() + "<barline><bar-style>heavy</bar-style></barline>", [4]),
        (note() + '<barline location="middle"><bar-style>dashed</bar-style></barline>' + note(), [1]),
        (2 * ("<figured-bass><duration>1</duration></figured-bass>" * 2 + note(2)), [0, 1, 2, 3]),
    ],
)  # fmt: skip
def test_the_times_of_marks(count, bar, quarters):
    assert places(count(bar).marks) == [(0, each) for each in quarters]


@pytest.mark.parametrize(
    ("bars", "lost", "added"),
    [
        ([FORTE + note() + note(), ""], [], []),
        ([note() + FORTE + note(), ""], [(0, 0)], [(0, 1)]),
        ([note() + note(), FORTE], [(0, 0)], [(1, 0)]),
        ([note() + note(), ""], [(0, 0)], []),
        ([FORTE + FORTE + note() + note(), ""], [], [(0, 0)]),
        ([FORTE.replace("<f/>", "<p/>") + note() + note(), ""], [(0, 0)], [(0, 0)]),
    ],
    ids=["same", "moved", "moved a bar", "dropped", "added", "changed"],
)
def test_a_difference_in_marks_is_noticed(count, bars, lost, added):
    notes, marks = compare(count(FORTE + note() + note(), ""), count(*bars))
    assert (notes.kept, notes.total) == (2, 2)
    assert (places(marks.lost), places(marks.added)) == (lost, added)
    assert marks.by_kind() == {"dynamics": (1 - len(lost), 1, len(added))}


def test_differences_are_listed(count):
    assert list(compare(count(FORTE + note()), count(note(step="D"))).differences()) == [
        "lost note C 0 4, part 0 staff 1 bar 0 at 0",
        "added note D 0 4, part 0 staff 1 bar 0 at 0",
        "lost dynamics 'f', part 0 bar 0 at 0",
    ]


@pytest.mark.parametrize(("duration", "kept"), [(124, 1), (132, 1), (123, 0), (133, 0)])
def test_times_within_a_256th_are_equal(count, duration, kept):
    before, after = (count(note(d) + FORTE + note(), divisions=256) for d in (128, duration))
    notes, marks = compare(before, after)
    assert (notes.kept, marks.kept) == (1 + kept, kept)


def test_a_compressed_file_is_read_through_its_container(count, tmp_path):
    with zipfile.ZipFile(path := tmp_path / "score.mxl", "w") as archive:
        archive.writestr("other.xml", "<other/>")
        archive.writestr("inner/music.xml", document(FORTE + note()))
        archive.writestr(
            "META-INF/container.xml",
            '<container><rootfiles><rootfile full-path="inner/music.xml"/></rootfiles></container>',
        )
    assert census(path) == count(FORTE + note())


def test_a_timewise_file_is_refused(tmp_path):
    (path := tmp_path / "score.xml").write_text("<score-timewise/>")
    with pytest.raises(ValueError, match="score-timewise"):
        census(path)
