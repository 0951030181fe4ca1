import json
from fractions import Fraction

import music21
import pytest
from hypothesis import given, settings

import rtedit
from rtedit import Pitch, RteditError, events
from rtedit.formats.music21.corpus import corpus_files
from tests.support import strategies
from tests.support.files import file_of, opened, saved
from tests.support.music import fractions, heard, onsets, score, text
from tests.support.outside import lines_of, needs_data

ABC = "X:1\nT:Tune\nM:2/4\nL:1/8\nK:G\n(3GAB c2-|c2 z F|\n"
KERN = "**kern\n*M2/4\n=1\n12g\n12a\n12b\n[4cc\n=2\n4cc]\n8r\n8f#\n==\n*-\n"
MEI = """<mei xmlns="http://www.music-encoding.org/ns/mei"><music><body><mdiv><score>
<scoreDef meter.count="2" meter.unit="4"><staffGrp><staffDef n="1" lines="5"/></staffGrp></scoreDef><section>
<measure n="1"><staff n="1"><layer n="1"><tuplet num="3" numbase="2"><note pname="g" oct="4" dur="8"/><note pname="a" oct="4" dur="8"/>
<note pname="b" oct="4" dur="8"/></tuplet><note pname="c" oct="5" dur="4" tie="i"/></layer></staff></measure>
<measure n="2"><staff n="1"><layer n="1"><note pname="c" oct="5" dur="4" tie="t"/><rest dur="8"/><note pname="f" accid="s" oct="4" dur="8"/></layer></staff></measure>
</section></score></mdiv></body></music></mei>"""


@pytest.fixture
def rhythmical(tmp_path):
    return lambda data: opened(file_of(tmp_path / "in.json", json.dumps(data)))


def name_of(value):
    try:
        return str(Pitch.parse(str(value)).midi)
    except RteditError:
        return str(value)


@needs_data("rhythmical.jsonl")
def test_rhythmical_gives_the_events_of_its_own_renderer(rhythmical):
    for line in lines_of("rhythmical.jsonl"):
        expected = [
            (Fraction(t) / 4, Fraction(d) / 4, name_of(value))
            for value, t, d in line["events"]
            if value != "r"
        ]
        assert heard(rhythmical(line["input"])) == sorted(expected), line["input"]


def test_weights_rests_ties_and_the_nearest_velocity(rhythmical):
    music = rhythmical(
        {
            "duration": 4,
            "velocity": 0.5,
            "sequential": [["C4*3", "D4"], "_", {"velocity": 1, "value": ["r", "x"]}, "y"],
        }
    )
    assert text(music) == "((4 4) ((1 (3 1)) 1.0 (1 (-1 1)) 1))"
    assert [event.sound.velocity for event in events(music)] == [64, 64, 127, 64]


def test_the_flat_list(rhythmical):
    music = rhythmical(
        [
            ["sn", 0, 1 / 3],
            ["sn", 1 / 3, 1 / 3],
            ["sn", 2 / 3, 1 / 3],
            ["r", 1, 1],
            ["C4", 2, 2],
            ["E4", 2, 2],
        ]
    )
    assert text(music) == "((4 4) ((1 (1 1 1)) -1 2))"
    assert len(events(music)[-1].sound.pitches) == 2


@settings(max_examples=40)
@given(strategies.scores(2, graces=False))
def test_rhythmical_comes_back_with_the_same_sound(tmp_path, music):
    assert heard(opened(saved(music, tmp_path / "a.json"))) == heard(music)


@pytest.mark.parametrize(
    ("name", "content"),
    [("a.abc", ABC), ("a.krn", KERN), ("a.mei", MEI)],
    ids=["abc", "kern", "mei"],
)
def test_formats_that_music21_reads(tmp_path, name, content):
    music = opened(file_of(tmp_path / name, content))
    assert text(music) == "((2 4) ((1 (1 1 1)) 1)) ((2 4) (1.0 (1 (-1 1))))"
    assert [name for _, _, name in heard(music)] == ["67", "69", "71", "72", "66"]


@settings(max_examples=30)
@given(strategies.rhythms(2, sounds=strategies.chords, graces=True))
def test_music21_and_back(music):
    assert heard(rtedit.from_music21(rtedit.to_music21(music))) == heard(music)


def test_music21_gets_the_nested_tuplets_and_gives_them_back():
    tree = "((4 4) (1 (1 (1 1 (2 (1 1 1)) 1)) 1))"
    stream = rtedit.to_music21(score(tree))
    notes = list(stream.flatten().notes)
    assert [[t.numberNotesActual for t in note.duration.tuplets] for note in notes[:4]] == [
        [3],
        [3, 5],
        [3, 5],
        [3, 5, 3],
    ]
    assert [Fraction(note.offset) / 4 for note in notes] == onsets(score(tree))
    assert text(rtedit.from_music21(stream)) == tree


def test_a_plain_stream_is_barred():
    stream = music21.stream.Stream(
        [music21.note.Note("D4", quarterLength=length) for length in (3, 2, Fraction(1, 3))]
    )
    assert onsets(rtedit.from_music21(stream)) == fractions("0 3/4 5/4")


def test_a_work_of_the_corpus_opens():
    music = opened(corpus_files()["bach/bwv66.6.mxl"])
    assert ([own.name for own in music.voices], music.voices[0].bars[0].pickup) == (
        ["Soprano", "Alto", "Tenor", "Bass"],
        True,
    )


def test_a_score_shows_itself_in_a_notebook():
    assert score("(4/4 (1 1))")._repr_svg_().count('class="head"') == 2


def test_a_loose_tie_that_music21_does_not_get_is_reported():
    ringing = rtedit.Note(1, marks=[rtedit.marks.LooseTie()])
    music = rtedit.Score([rtedit.Voice([rtedit.Bar(rtedit.Signature.parse("1/4"), [ringing])])])
    with pytest.warns(rtedit.RteditWarning, match="loose ties"):
        rtedit.to_music21(music)


def test_a_music21_part_with_too_many_staves_is_refused_and_not_cut_short():
    measures = (music21.stream.Measure([music21.note.Note()]) for _ in range(33))
    staves = [music21.stream.PartStaff([measure]) for measure in measures]
    stream = music21.stream.Score()
    for element in (*staves, music21.layout.StaffGroup(staves, symbol="brace")):
        stream.insert(0, element)
    with pytest.raises(rtedit.RteditError, match="32 staves"):
        rtedit.from_music21(stream)
