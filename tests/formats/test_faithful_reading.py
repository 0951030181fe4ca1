"""What a file says is read, or else is reported. Nothing is made up."""

from fractions import Fraction
from pathlib import Path

import pytest

import rtedit
from rtedit import RteditError, Tempo
from rtedit.formats.lost_marks import all_marks
from rtedit.formats.table import BOL, MIDI, format_of
from rtedit.rhythm.appearance import Clef
from rtedit.rhythm.bar_marks import ClefChange, Words
from rtedit.rhythm.note_marks import CrossStaff, KeptOnNote, Lyric
from rtedit.rhythm.repeats import played_spans
from tests.support.files import file_of, opened, saved
from tests.support.music import text, timed_keys


@pytest.fixture
def warnings():
    return []


@pytest.fixture
def read(tmp_path, warnings):
    return lambda name, content: opened(file_of(tmp_path / name, content), warnings)


@pytest.fixture
def abc(read):
    return lambda body, head="K:C": read("a.abc", f"X:1\nM:2/4\nL:1/4\n{head}\n{body}\n")


@pytest.fixture
def kern(read):
    return lambda rows: read("a.krn", "\n".join(["**kern", *rows.split(), "*-"]))


@pytest.fixture
def mei(read):
    def score(measures, definition="", staves=1, symbol="brace"):
        group = "".join(
            f"<staffDef n='{n + 1}' lines='5' clef.shape='G' clef.line='2'/>" for n in range(staves)
        )
        return read(
            "a.mei",
            "<mei xmlns='http://www.music-encoding.org/ns/mei'><music><body><mdiv><score>"
            f"<scoreDef meter.count='2' meter.unit='4' {definition}>"
            f"<staffGrp symbol='{symbol}'>{group}</staffGrp></scoreDef>"
            f"<section>{measures}</section></score></mdiv></body></music></mei>",
        )

    return score


def measure(*layers, after=""):
    staves = (f"<staff n='{n}'><layer>{each}</layer></staff>" for n, each in enumerate(layers, 1))
    return f"<measure>{''.join(staves)}{after}</measure>"


def note(dur=2, more="", inside="", name="c"):
    return f"<note pname='{name}' oct='4' dur='{dur}' {more}>{inside}</note>"


def marks_in(score, kind):
    bars = (bar for voice in score.voices for bar in voice.bars)
    return [mark for bar in bars for mark in all_marks(bar) if isinstance(mark, kind)]


@pytest.mark.parametrize(
    ("pitches", "message"),
    [
        ("(6000 620 6400)", "line 2, column 7: '620' is no pitch"),
        ("(6000 (6400 67000))", "line 2, column 13: '67000' is no pitch"),
        ("(600 6200 6400)", "line 2, column 2: '600' is no pitch"),
        ("(600 620 640)", "line 2, column 2: '600' is no pitch"),
        ("(60 62 64)", "line 2, column 2: these look like MIDI numbers.* 6000 for 60"),
        ("(60 (64 67))", "MIDI numbers"),
        ("((60 63) (62 65) 67)", "MIDI numbers"),
        ("(60.5 -1 62)", "6050 for 60.5"),
    ],
)
def test_mistyped_pitches_are_refused_at_their_place(read, pitches, message):
    with pytest.raises(RteditError, match=message):
        read("a.rt", f"(4/4 (1 1 2))\n{pitches}")


@pytest.mark.parametrize(
    ("content", "lengths"),
    [
        ("(4/4 (1 1 2)) (1 2 1)", [1, 4]),
        ("(4/4 (1 1 2)) (22/1)", [1, 22]),
        ("(22 22)", [44]),
        ("(4/4 (1)) " * 24 + "(24)", [24, 24]),
        ("(4/4 (1)) (4/4 (1500 60 62)) (2 (3000 70)) ((24 32) (30 60))", [4]),
    ],
)
def test_large_numbers_may_still_be_durations_and_weights(read, content, lengths):
    assert [len(voice.bars) for voice in read("a.rt", content).voices] == lengths


@pytest.mark.parametrize(
    ("definition", "mark", "tempos"),
    [
        ("", "<tempo tstamp='1'>Allegro</tempo>", []),
        ("mm='150'", "<tempo tstamp='1'>Allegro</tempo>", [Tempo(150)]),
        ("midi.bpm='72.5'", "", [Tempo(Fraction(145, 2))]),
        ("midi.mspb='500000'", "", [Tempo(120)]),
        ("mm='150'", "<tempo startid='#a' mm='50'>Allegro</tempo>", [Tempo(50)]),
        ("", "<tempo mm='40' mm.unit='4' mm.dots='1'/>", [Tempo(40, Fraction(3, 8))]),
        ("", "<tempo tstamp='1'>Allegro ♩ = 99</tempo>", [Tempo(99)]),
        ("midi.bpm='80'", "<tempo tstamp='2'>Allegro</tempo>", [Tempo(80)]),
    ],
)
def test_an_mei_tempo_is_the_number_in_the_file(mei, warnings, definition, mark, tempos):
    score = mei(measure(note(4, "xml:id='a'") + note(4), after=mark), definition)
    assert (list(score.tempos), warnings) == (tempos, [])
    assert [each.text[:7] for each in marks_in(score, Words)] == ["Allegro"] * ("Allegro" in mark)


def test_a_later_mei_definition_changes_the_tempo(mei):
    score = mei(measure(note()) + "<scoreDef mm='90'/>" + measure(note()), "mm='70'")
    assert score.tempos == (Tempo(70), Tempo(90, onset=Fraction(1, 2)))


@pytest.mark.parametrize(
    ("rows", "tempos"), [("", ()), ("*MM132", (Tempo(132),)), ("*MM[Presto]", ())]
)
def test_words_in_kern_set_no_tempo(kern, rows, tempos):
    assert kern(f"!!!OMD:Allegro *M2/4 {rows} =1 2c ==").tempos == tempos


def test_a_clef_in_an_mei_layer_outranks_the_definition(mei):
    bass, alto = "<clef shape='F' line='4'/>", "<clef shape='C' line='3'/>"
    between = (
        "<scoreDef><staffGrp><staffDef n='1' clef.shape='G' clef.line='2'/></staffGrp></scoreDef>"
    )
    score = mei(measure(bass + note()) + between + measure(alto + note()))
    assert score.voices[0].clef == Clef.BASS
    assert [change.clef for change in marks_in(score, ClefChange)] == [Clef.ALTO]


@pytest.mark.parametrize(
    "crossing",
    [
        note(4, "staff='2'"),
        "<chord dur='4'><note pname='c' oct='4' staff='2'/><note pname='g' oct='4'/></chord>",
    ],
)
def test_an_mei_note_crosses_to_the_staff_that_it_names(mei, warnings, crossing):
    score = mei(measure(note(8) * 2 + crossing, note(name="d")), staves=2)
    assert [voice.staff for voice in score.voices] == [0, 1]
    assert (len(marks_in(score, CrossStaff)), warnings) == (1, [])


def test_a_crossing_to_another_part_is_reported(mei, warnings):
    mei(measure(note(2, "staff='2'"), note()), staves=2, symbol="bracket")
    assert "the crossing of notes to another part's staff (bar 1)" in warnings[0]


def test_a_beam_span_is_a_beam_or_is_reported(mei, warnings):
    notes = [note(8, f"xml:id='{name}'") for name in "abcd"]
    span = "<beamSpan startid='#a' endid='#{}'/>"
    beamed = mei(measure(f"<beam>{''.join(notes[:3])}</beam>{notes[3]}"))
    assert text(mei(measure("".join(notes), after=span.format("c")))) == text(beamed)
    assert text(beamed) != text(mei(measure("".join(notes))))
    assert warnings == []
    mei(measure("".join(notes), after=span.format("e")) + measure(note(2, "xml:id='e'")))
    assert len(warnings) == 1 and "beams between staves, voices or bars (line 1)" in warnings[0]


def test_mei_syllables_keep_their_hyphens_and_lines(mei):
    verses = zip(
        ("con='d'>Ma", "con='d'>ri", "con='u'>a", ">sings"),
        (">Oh", "con='d'>hap", ">py", ">day"),
        strict=True,
    )
    notes = (
        note(8, inside="".join(f"<verse><syl {each}</syl></verse>" for each in pair))
        for pair in verses
    )
    lyrics = sorted(marks_in(mei(measure("".join(notes))), Lyric), key=lambda each: each.verse)
    assert [(each.text, each.syllabic, each.extend) for each in lyrics] == [
        ("Ma", "begin", False),
        ("ri", "middle", False),
        ("a", "end", True),
        ("sings", "single", False),
        ("Oh", "single", False),
        ("hap", "begin", False),
        ("py", "end", False),
        ("day", "single", False),
    ]


@pytest.mark.parametrize(
    ("order", "end", "wholes", "is_lost"),
    [
        ("A,B", "==", 2, False),
        ("A,B,B,B", "==", 4, False),
        ("A,A,B,B", "==", 4, False),
        ("A,B,A,B", "=:|!", 4, False),
        ("A,B,B", "=:|!", 4, True),
        ("A,B,A", "==", 2, True),
        ("A,C", "==", 2, True),
    ],
)
def test_a_kern_expansion_list_is_played_or_reported(kern, warnings, order, end, wholes, is_lost):
    score = kern(f"*>[{order}] *>norep[A,B] *>A *M4/4 =1 1c =2 *>B 1d {end}")
    assert sum(stop - start for start, stop in played_spans(score)) == wholes
    assert [f"'*>[{order}]' (line 2)" in remark for remark in warnings] == [True] * is_lost


@pytest.mark.parametrize(
    ("body", "keys"),
    [
        ("^/c c|c2|", [72.5, 72.5, 72]),
        ("_/B ^3/2c|", [70.5, 73.5]),
        ("^//c _3/2B|", [72.25, 69.5]),
        ("^30/100c2-|c2|", [72.3]),
        ("^1/2c ^d|", [72.5, 75]),
    ],
)
def test_abc_microtones(abc, warnings, body, keys):
    events = rtedit.events(abc(body))
    assert [float(event.sound.pitches[0].midi) for event in events] == keys
    assert warnings == []


@pytest.mark.parametrize("body", ["C {g}D|", "[CE] D|", "C z|D2|"])
def test_an_abc_extender_passes_what_takes_no_syllable(abc, warnings, body):
    assert [each.extend for each in marks_in(abc(f"{body}\nw:la_"), Lyric)] == [True]
    assert warnings == []


def test_an_abc_extender_with_no_syllable_is_reported(abc, warnings):
    abc("C D|\nw:_ la")
    assert "_ that follows no syllable (bar 1)" in warnings[0]


def test_an_abc_overlay_is_no_bar_of_its_own(abc, warnings):
    abc("G A & B c & C2|G A & ~B c|")
    assert "(bar 2)" in warnings[0]


def test_an_export_names_what_it_loses_and_nothing_else(abc, tmp_path, warnings):
    score = abc("C D|\nw:la_", "T:Song\nK:F")
    saved(score, tmp_path / "a.omi", warnings)
    assert warnings[0].endswith("instance: the title, the key signature, lyrics (bar 1)")
    for name in ("a.rt", "a.json"):
        saved(score, tmp_path / name, own := [])
        assert "the key signature" in own[-1]
    for name in ("a.ly", "a.musicxml"):
        saved(score, tmp_path / name, own := [])
        assert own == []


def test_kept_musicxml_is_lost_under_its_own_name(abc, tmp_path, warnings):
    score = abc("!1!C !thumb!D|")
    assert marks_in(score, KeptOnNote)
    saved(score, tmp_path / "a.omi", warnings)
    assert warnings[0].endswith("fingerings (bar 1), MusicXML's <thumb-position> (bar 1)")


def test_a_bol_processor_settings_file_is_refused_by_its_prefix(read):
    with pytest.raises(RteditError, match=r"cannot read -se\. files.* begin with -da\. or -gr\."):
        read("-se.Tune", "")


def test_a_prefix_outranks_a_name_that_looks_like_an_extension(read):
    assert format_of(Path("-da.musicXML")) is format_of(Path("-da.v1.2")) is BOL
    assert timed_keys(read("-da.musicXML", "C4 D4")) == timed_keys(read("a.bpda", "C4 D4"))


def test_a_file_is_saved_by_its_extension_whatever_its_prefix(abc, tmp_path):
    score = abc("C D|")
    for name in ("-da.x.mid", "-da.mid"):
        assert saved(score, tmp_path / name).read_bytes().startswith(b"MThd")
    assert format_of(Path("-da.x.mid")) is MIDI
    assert opened(saved(score, tmp_path / "-gr.x.rtedit")) == score
