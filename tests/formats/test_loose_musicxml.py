"""MusicXML as other programs really write it."""

from fractions import Fraction

import pytest
from lxml import etree

from rtedit import Score, Tempo, events
from tests.formats.test_musicxml_import import document, modification, note
from tests.support.files import file_of, opened, saved
from tests.support.music import score, timed_keys, voice
from tests.support.outside import check_musicxml

START, STOP = "<tie type='start'/>", "<tie type='stop'/>"


@pytest.fixture
def read(tmp_path):
    return lambda content, warnings=None: opened(file_of(tmp_path / "in.xml", content), warnings)


def tied(*kinds):
    return "<notations>{}</notations>".format("".join(f"<tied type='{k}'/>" for k in kinds))


def two_parts(first, second):
    other = second[second.index("<part id") :].replace("'P'", "'Q'")
    return first.replace("</score-partwise>", other)


def metronome(content):
    return (
        f"<direction><direction-type><metronome>{content}</metronome></direction-type></direction>"
    )


def unit(name, dots=0):
    return f"<beat-unit>{name}</beat-unit>" + "<beat-unit-dot/>" * dots


@pytest.mark.parametrize(
    ("first", "second", "notes"),
    [
        (START, "", "0+1:60"),
        (tied("start"), tied("stop"), "0+1:60"),
        (START + tied("start", "continue"), STOP + tied("continue", "stop"), "0+1:60"),
        (tied("start", "stop"), tied("start", "stop"), "0+1/2:60 1/2+1/2:60"),
        (tied("let-ring"), "", "0+1/2:60 1/2+1/2:60"),
    ],
)
def test_ties_are_heard_as_they_are_meant(read, first, second, notes):
    music = read(
        document(note(2, "half", after=first), note(2, "half", after=second)), warnings := []
    )
    assert (timed_keys(music), warnings) == (notes, [])


def test_the_ties_of_a_spread_chord_skip_the_notes_between(read):
    spread = "".join(note(1, "eighth", pitch, after=START) for pitch in ("D3", "A3", "F4", "A4"))
    chord = note(4, "half", "D3", after=STOP) + "".join(
        note(4, "half", pitch, "<chord/>", STOP) for pitch in ("A3", "F4", "A4")
    )
    music = read(document(spread, chord, divisions=2), warnings := [])
    assert timed_keys(music) == "0+1:50 1/8+7/8:57 1/4+3/4:65 3/8+5/8:69"
    assert len(music.voices) == 1 and "skips" in warnings[0]


@pytest.mark.parametrize(
    "rest",
    [
        note(4, "whole", None),
        note(1, "whole", None),
        "<note><rest measure='yes'/><duration>4</duration></note>",
        "<note><rest measure='yes'/><duration>1</duration></note>",
        "<note><rest/><duration>7</duration></note>",
    ],
)
def test_a_bar_rest_of_the_wrong_length_lasts_its_bar(read, rest):
    alone = document(note(2, "half"), rest, note(2, "half", "D4"))
    assert timed_keys(read(alone)) == "0+1/2:60 1+1/2:62"
    full = document(*[note(2, "half", "G3")] * 3)
    assert timed_keys(read(two_parts(alone, full))).endswith("1+1/2:55 1+1/2:62")


def test_a_silent_pickup_keeps_its_length(read):
    pickup = "<note><rest measure='yes'/><duration>1</duration></note>"
    assert timed_keys(read(document(pickup, note(2, "half")))) == "1/4+1/2:60"


def test_divisions_may_be_missing_late_or_fractional(read):
    notes = note(12, pitch="E4") + note(12, pitch="F4")
    stated = "<divisions>12</divisions>"
    missing = document(notes, notes, divisions=12).replace(stated, "")
    late = missing.replace(
        "</measure><measure>", f"</measure><measure><attributes>{stated}</attributes>"
    )
    fractional = document(notes, notes, divisions="1/3").replace(">12<", ">1/3<")
    for content in (missing, late, fractional):
        music = read(content, warnings := [])
        assert (timed_keys(music), warnings) == ("0+1/4:64 1/4+1/4:65 1/2+1/4:64 3/4+1/4:65", [])


@pytest.mark.parametrize(
    "padding",
    [
        "<note print-object='no'><rest/><duration>4</duration><type>256th</type></note>",
        "<forward><duration>4</duration></forward>",
    ],
)
def test_what_pads_a_rounded_tuplet_takes_no_time(read, padding):
    septuplet = note(36, "16th", after=modification(7, 4)) * 7 + padding
    music = read(document(septuplet * 2, note(512, "half", "D4"), divisions=256), warnings := [])
    assert [event.onset for event in events(music)] == [Fraction(n, 28) for n in range(15)]
    assert warnings == []


@pytest.mark.parametrize(
    "gap",
    [
        "<forward><duration>1</duration></forward>",
        "<note print-object='no'><rest/><duration>1</duration></note>",
    ],
)
def test_a_note_over_the_barline_is_tied_into_the_gap_left_for_it(read, gap):
    music = read(document(note(1) + note(2, "half", "D4"), gap + note(1, pitch="E4")))
    assert timed_keys(music) == "0+1/4:60 1/4+1/2:62 3/4+1/4:64"
    assert [bar.length for bar in music.voices[0].bars] == [None, None]


def test_repeat_bar_signs_are_written_out(read):
    def sign(kind):
        return f"<attributes><measure-style><measure-repeat type='{kind}'>2</measure-repeat></measure-style></attributes>"

    rest = "<note><rest measure='yes'/><duration>2</duration></note>"
    bars = note(2, "half"), note(2, "half", "D4"), sign("start") + rest, rest, sign("stop") + rest
    assert timed_keys(read(document(*bars))) == "0+1/2:60 1/2+1/2:62 1+1/2:60 3/2+1/2:62"


@pytest.mark.parametrize(
    ("mark", "quarters"),
    [
        (metronome(unit("half") + "<per-minute>ca. 54</per-minute>"), 108),
        (metronome(unit("quarter") + "<per-minute>88–96</per-minute>"), 88),
        (metronome(unit("quarter") + "<per-minute>72,5</per-minute>"), Fraction(145, 2)),
        (
            metronome(
                f"{unit('half')}<beat-unit-tied>{unit('eighth', 1)}</beat-unit-tied><per-minute>40</per-minute>"
            ),
            110,
        ),
        (
            "<direction><direction-type><words>Vivo (♩. = c. 80)</words></direction-type></direction>",
            120,
        ),
        (
            "<direction><direction-type><words>Tempo I = 80</words></direction-type></direction>",
            None,
        ),
    ],
)
def test_tempos_are_read_from_any_text(read, tmp_path, mark, quarters):
    music = read(document(mark + note(2, "half")))
    again = opened(saved(music, tmp_path / "out.xml"))
    for each in (music, again):
        assert [t.quarters_per_minute for t in each.tempos] == ([quarters] if quarters else [])


def test_a_metric_modulation_sets_the_tempo(read):
    first = metronome(unit("quarter") + "<per-minute>80</per-minute>") + note(2, "half")
    music = read(document(first, metronome(unit("eighth") + unit("quarter")) + note(2, "half")))
    assert music.tempos[1] == Tempo(
        Fraction(160), Fraction(1, 4), Fraction(1, 2), equation=(Fraction(1, 8), Fraction(1, 4))
    )


def test_a_hidden_tempo_yields_to_the_printed_one(read):
    words = "<direction><direction-type><words>Largo</words></direction-type><sound tempo='120'/></direction>"
    printed = metronome(unit("eighth") + "<per-minute>66</per-minute>")
    assert read(document(words + printed + note(2, "half"))).tempos == (Tempo(66, Fraction(1, 8)),)


@pytest.mark.parametrize(
    ("beats", "signature"),
    [("1.5", "1.5/4"), ("2 1/2", "2.5/4"), ("1⅓", "4/3/4"), ("2+0.5", "2+0.5/4")],
)
def test_a_signature_may_have_a_fraction_of_a_beat(read, beats, signature):
    music = read(document(note(1), time=f"<beats>{beats}</beats><beat-type>4</beat-type>"))
    assert str(music.voices[0].bars[0].signature) == signature


def test_each_staff_has_its_own_key_time_and_transposition(read):
    more = (
        "<staves>2</staves><key number='2'><fifths>3</fifths></key>"
        "<time number='2'><beats>4</beats><beat-type>8</beat-type></time>"
        "<transpose number='2'><diatonic>-2</diatonic><chromatic>-3</chromatic></transpose>"
    )
    lower = note(2, "half", after="<voice>2</voice><staff>2</staff>")
    music = read(
        document(note(2, "half") + "<backup><duration>2</duration></backup>" + lower, more=more)
    )
    assert [(own.key, str(own.bars[0].signature)) for own in music.voices] == [
        (0, "2/4"),
        (6, "4/8"),
    ]
    assert timed_keys(music) == "0+1/2:57 0+1/2:60"


@pytest.mark.parametrize(
    ("head", "typed", "title"),
    [
        ("", "Gymnop&eacute;die&nbsp;1", "Gymnopédie\xa01"),
        ("", "Rock & Roll &amp; &lt;b&gt;", "Rock & Roll & <b>"),
        ("<!DOCTYPE score-partwise [<!ENTITY who 'Satie'>]>", "By &who;", "By Satie"),
    ],
)
def test_entities_are_spelled_out(read, head, typed, title):
    titled = f"<movement-title>{typed}</movement-title><part-list>"
    assert read(head + document(note(2, "half")).replace("<part-list>", titled)).title == title


def test_one_bad_byte_spoils_no_other_letter(read):
    titled = "<movement-title>Été à Besançon ?</movement-title><part-list>"
    content = (
        document(note(2, "half")).replace("<part-list>", titled).encode().replace(b"?", b"\xff")
    )
    assert read(content, warnings := []).title == "Été à Besançon \ufffd"
    assert "line 1: a byte that is not UTF-8" in warnings[0]


def test_measures_that_begin_between_the_others_barlines_are_non_controlling(tmp_path):
    long = score("(3/4 (1)) (3/4 (1)) (3/4 (1))").voices[0]
    path = saved(
        Score((long, voice("(2/4 (1)) (2/4 (1)) (2/4 (1)) (2/4 (1))"))), tmp_path / "a.xml"
    )
    marked = [[m.get("non-controlling") for m in p] for p in etree.parse(path).iterfind("part")]
    assert marked == [[None] * 3, [None, "yes", "yes", None]]
    check_musicxml(path)


def test_a_note_is_read_the_same_whichever_similar_notes_came_before_it(read):
    lyric = "<lyric number='1'><syllabic>single</syllabic><text{}>la</text>{}</lyric>"
    accent = "<notations><articulations><accent/></articulations></notations>"
    endings = [
        "",
        "<accidental>natural</accidental>",
        "<accidental>sharp</accidental>",
        "<accidental>natural-flat</accidental>",
        "<accidental parentheses='yes'>natural</accidental>",
        "<accidental/>",
        "<beam number='1' fan='accel'>begin</beam>",
        accent,
        accent + lyric.format("", ""),
        lyric.format("", "") + accent,
        lyric.format(" font-style='italic'", "") + lyric.format("", "<extend/>"),
        "<lyric name='label'><text>dha</text></lyric>",
    ]
    notes = [note(2, "half", pitch, after=ending) for ending in endings for pitch in ("C4", "D4")]
    alone = [read(document(own), []).voices[0].bars[0].children for own in notes]
    for order in (slice(None), slice(None, None, -1)):
        bars = read(document(*notes[order]), []).voices[0].bars
        assert [bar.children for bar in bars] == alone[order]
    counts = [len(children[0].marks) for children in alone[::2]]
    assert counts == [0, 1, 1, 1, 1, 1, 1, 1, 2, 2, 2, 0]
