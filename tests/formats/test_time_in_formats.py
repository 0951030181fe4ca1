"""Tuplets over barlines, any metre, equations, gradual tempos and polytempo, in every format."""

import json
import shutil
import subprocess
from dataclasses import replace
from fractions import Fraction

import mido
import music21
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rtedit
from rtedit import Group, RteditError, Score, Tempo, TimeSymbol, marks
from rtedit.formats.music21.reader import from_stream
from rtedit.formats.music21.writer import to_stream
from rtedit.formats.tree_text.writer import bar_text
from rtedit.notation.notate import notate_voice
from rtedit.notation.spanning import spanning_tuplets
from rtedit.rhythm.clock import Clock
from tests.formats.clock_times import seconds
from tests.support.files import file_of, opened, saved
from tests.support.music import heard, marked, score, voice
from tests.support.outside import check_musicxml, partitura_notes

QUARTER = Fraction(1, 4)
TO_PLAIN = (Fraction(1, 20), Fraction(1, 16))
FOUR_BARS = voice(
    "(4/4 (1 1 1 1)) (4/4 ((1 (1 1 1 1 1)) 1 2)) (4/4 (1 1 1 1)) (4/4 (1 1 1 1))", "C5 E5 G4"
)


def linked(text, ratio):
    """A voice in which all the outermost groups are fragments of one tuplet."""
    bars = [
        replace(
            bar,
            children=tuple(
                replace(c, ratio=ratio) if isinstance(c, Group) else c for c in bar.children
            ),
            marks=(marks.TupletOverBarline(),),
        )
        for bar in voice(text, "A4 C5").bars
    ]
    return rtedit.Voice((*bars[:-1], replace(bars[-1], marks=())))


def metres(text, *open_bars):
    own = voice(text, "A4 C5")
    bars = (
        replace(b, time_symbol=TimeSymbol.OPEN) if i in open_bars else b
        for i, b in enumerate(own.bars)
    )
    return replace(own, bars=tuple(bars))


TRIPLET = linked("(2/4 (1 (1 (2 1)))) (2/4 ((1 (1.0 2)) 1))", (3, 2))
QUINTUPLET = linked("(2/4 (1 (1 (4 1)))) (2/4 ((1 (3.0 4 3)))) (2/4 ((1 (1.0 4)) 1))", (5, 4))
ODD_METRES = metres(
    "(2/4+3/8 (2 2 (3 (1 1 1)))) (2.5/4 (2 2 1)) (7/3/4 (3 3 1)) (2/4+1/12 (3 3 1)) "
    "(11/8 (4 4 3)) (3/4 (1 1 1)) (3+2/8 (3 2)) (2/4+3/8 (-1))",
    4,
    5,
)
EQUATIONS = (
    Tempo(Fraction(64)),
    Tempo(onset=Fraction(1), equation=(QUARTER, Fraction(3, 8))),
    Tempo(onset=Fraction(2), equation=TO_PLAIN),
    Tempo(onset=Fraction(3), equation=(Fraction(5, 16), Fraction(1, 6))),
)
RAMPS = (
    Tempo(gradual=True),
    Tempo(Fraction(120), onset=Fraction(1)),
    Tempo(Fraction(120), onset=Fraction(3, 2), gradual=True, reaches=Fraction(80)),
    Tempo(onset=Fraction(2), equation=TO_PLAIN),
    Tempo(Fraction(100), onset=Fraction(3), gradual=True),
    Tempo(Fraction(50), onset=Fraction(4)),
)
CANON = Score(
    (
        FOUR_BARS,
        replace(FOUR_BARS, tempos=(Tempo(Fraction(90)),)),
        replace(
            FOUR_BARS,
            tempos=(Tempo(Fraction(47), gradual=True), Tempo(Fraction(101), onset=Fraction(3))),
        ),
    ),
    tempos=(Tempo(),),
)
ON_ONE_CLOCK = {
    "triplet": Score((TRIPLET,)),
    "quintuplet": Score((QUINTUPLET,)),
    "metres": Score((ODD_METRES,)),
    "equations": Score((FOUR_BARS,), tempos=EQUATIONS),
    "ramps": Score((FOUR_BARS,), tempos=RAMPS),
}


def spans(music):
    found = spanning_tuplets(list(notate_voice(music.voices[0])))
    return [(each.bar, len(each.fragments), tuple(each.ratio)) for each in found]


def signatures(music):
    bars = music.voices[0].bars
    return [
        f"open {b.duration}" if b.time_symbol == TimeSymbol.OPEN else str(b.signature) for b in bars
    ]


def midi_seconds(path):
    now, found = 0, []
    for message in mido.MidiFile(path):
        now += message.time
        found += [now] if message.type == "note_on" and message.velocity else []
    return found


def through_musicxml(music, folder, warnings):
    check_musicxml(path := saved(music, folder / "a.musicxml", warnings))
    return opened(path, warnings)


def through_music21(music, _, warnings):
    return from_stream(to_stream(music, warnings.append), warnings.append)


both_ways = pytest.mark.parametrize("through", [through_musicxml, through_music21])


@both_ways
@pytest.mark.parametrize("name", ON_ONE_CLOCK)
def test_all_of_it_comes_back(tmp_path, through, name):
    music = ON_ONE_CLOCK[name]
    again = through(music, tmp_path, warnings := [])
    assert (heard(again), spans(again), signatures(again)) == (
        heard(music),
        spans(music),
        signatures(music),
    )
    assert again.tempos == music.tempos
    others = [
        m
        for bar in again.voices[0].bars
        for m in bar.marks
        if not isinstance(m, marks.TupletOverBarline)
    ]
    assert others == [] and (warnings == [] or name == "metres")


def test_an_outside_reader_finds_one_tuplet_and_its_notes(tmp_path):
    path = saved(Score((QUINTUPLET,)), tmp_path / "a.musicxml")
    edges = [
        [t.get("type") for t in m.iter("tuplet")] for m in check_musicxml(path).iter("measure")
    ]
    assert edges == [["start"], [], ["stop"]]
    assert [note[:2] for note in partitura_notes(path)] == [note[:2] for note in heard(QUINTUPLET)]


@both_ways
def test_a_link_out_of_an_irrational_bar_is_reported(tmp_path, through):
    music = Score((linked("(2/6 (1 (1 (2 1)))) (2/4 ((1 (1.0 2)) 1))", (3, 2)),))
    assert heard(through(music, tmp_path, warnings := [])) == heard(music)
    assert any("bar 1: a tuplet that crosses" in each for each in warnings)


def document(*measures):
    head = "<attributes><divisions>3</divisions><time><beats>2</beats><beat-type>4</beat-type></time></attributes>"
    body = "".join(
        f"<measure>{head if not n else ''}{each}</measure>" for n, each in enumerate(measures)
    )
    return f"<score-partwise><part id='P'>{body}</part></score-partwise>"


def quarter(edge=None):
    """A plain quarter, or with an edge, even an empty one, a quarter of a triplet."""
    note = "<note><pitch><step>C</step><octave>4</octave></pitch><duration>{}</duration><type>quarter</type>{}</note>"
    ratio = "<time-modification><actual-notes>3</actual-notes><normal-notes>2</normal-notes></time-modification>"
    mark = f"<notations><tuplet type='{edge}'/></notations>" if edge else ""
    return note.format(3, "") if edge is None else note.format(2, ratio + mark)


@pytest.mark.parametrize(
    ("cut", "room"), [(2, ""), (3, ""), (4, ""), (4, "<forward><duration>3</duration></forward>")]
)
def test_a_tuplet_that_is_not_split_gets_its_barline(tmp_path, cut, room):
    notes = [quarter(), quarter("start"), quarter(""), quarter("stop"), quarter()]
    text = document("".join(notes[:cut]), room + "".join(notes[cut:]))
    music = opened(file_of(tmp_path / "a.xml", text), warnings := [])
    assert [note[:2] for note in heard(music)] == [note[:2] for note in heard(TRIPLET)]
    assert spans(music) == [(0, 2, (3, 2, QUARTER))] and len(warnings) == 1
    assert [bar.length for bar in music.voices[0].bars] == [None, None]


def test_a_tuplet_that_never_stops_is_not_linked(tmp_path):
    text = document(quarter("start") + 2 * quarter(""), 3 * quarter(""))
    assert spans(opened(file_of(tmp_path / "a.xml", text))) == []


def direction(content, sound=""):
    return f"<direction><direction-type>{content}</direction-type>{sound}</direction>"


@pytest.mark.parametrize(
    ("sound", "speed", "is_equation"),
    [
        ("", Fraction(320, 3), True),
        ("<sound tempo='107'/>", Fraction(320, 3), True),
        ("<sound tempo='60'/>", 60, False),
    ],
)
def test_an_imported_equation_is_written_once_and_follows_its_tempo(
    tmp_path, sound, speed, is_equation
):
    units = "<beat-unit>eighth</beat-unit><beat-unit-dot/><beat-unit>quarter</beat-unit>"
    equation = direction(f"<metronome parentheses='yes'>{units}</metronome>", sound)
    text = document("<sound tempo='80'/>" + 2 * quarter(), equation + 2 * quarter())
    music = opened(file_of(tmp_path / "a.xml", text))
    assert (music.tempos[1].quarters_per_minute, bool(music.tempos[1].equation)) == (
        speed,
        is_equation,
    )
    slower = replace(music, tempos=(Tempo(Fraction(48)), music.tempos[1]))
    for each, is_kept in ((music, True), (slower, not is_equation)):
        (mark,) = check_musicxml(path := saved(each, tmp_path / "b.xml")).xpath(
            "//measure[2]//metronome"
        )
        assert (mark.get("parentheses") == "yes") == is_kept
        assert opened(path).tempos == each.tempos


def test_the_words_of_a_ramp_are_not_printed_twice(tmp_path):
    music = Score((marked(FOUR_BARS, bars=[[marks.Words("poco accel.")]]),), tempos=RAMPS[:2])
    for name in ("a.ly", "a.xml"):
        assert saved(music, tmp_path / name).read_text().count("accel") == 1
    assert opened(tmp_path / "a.xml").tempos == music.tempos


def test_the_word_rit_is_no_ramp(tmp_path):
    words = direction("<words>rit.</words>") + direction("<dashes type='start'/>")
    text = document(
        "<sound tempo='80'/>" + words + 2 * quarter(), "<sound tempo='40'/>" + 2 * quarter()
    )
    assert Clock(opened(file_of(tmp_path / "a.xml", text))).is_exact


@pytest.mark.parametrize("name", ["equations", "ramps"])
def test_music21_plays_the_right_seconds(tmp_path, name):
    music = ON_ONE_CLOCK[name]
    to_stream(music, print).write("midi", tmp_path / "a.mid")
    assert midi_seconds(tmp_path / "a.mid") == pytest.approx(seconds(music), abs=0.01)
    root = check_musicxml(saved(music, tmp_path / "a.xml"))
    assert len(root.xpath("//dashes")) == (6 if name == "ramps" else 0)


@settings(max_examples=15)
@given(
    st.lists(
        st.tuples(st.integers(1, 20), st.integers(30, 200), st.booleans()),
        max_size=4,
        unique_by=lambda t: t[0],
    )
)
def test_any_ramps_keep_their_seconds_in_musicxml(tmp_path_factory, changes):
    later = (Tempo(Fraction(s), onset=Fraction(n, 4), gradual=g) for n, s, g in sorted(changes))
    music = Score((FOUR_BARS,), tempos=(Tempo(gradual=True), *later))
    again = opened(saved(music, tmp_path_factory.mktemp("ramps") / "a.xml"))
    assert seconds(again) == pytest.approx(seconds(music), abs=1e-4)


def test_a_modulation_made_in_music21():
    stream = music21.converter.parse("tinyNotation: 2/4 c2 d2")
    first, second = stream.getElementsByClass("Measure")
    first.insert(0, music21.tempo.MetronomeMark(number=80))
    second.insert(0, modulation := music21.tempo.MetricModulation())
    modulation.oldReferent, modulation.newReferent = 0.5, 1.0
    assert from_stream(stream, print).tempos[1] == Tempo(
        160, onset=Fraction(1, 2), equation=(Fraction(1, 8), QUARTER)
    )


@both_ways
def test_one_clock_keeps_the_seconds_of_polytempo_and_says_how(tmp_path, through):
    music = replace(CANON, voices=CANON.voices[:2])
    assert seconds(through(music, tmp_path, warnings := [])) == pytest.approx(seconds(music))
    assert "--parts" in warnings[0]


def test_openmusic_keeps_the_tempos_of_each_voice(tmp_path):
    again = opened(saved(CANON, tmp_path / "a.omi"))
    assert [own.tempos for own in again.voices] == [own.tempos for own in CANON.voices]


def test_openmusic_gets_steps_for_the_ramps_that_it_cannot_hold(tmp_path):
    music = ON_ONE_CLOCK["ramps"]
    again = opened(saved(music, tmp_path / "a.omi", warnings := []))
    assert seconds(again) == pytest.approx(seconds(music), abs=1e-4) and again.tempos[0].gradual
    assert "step on each note" in " ".join(warnings) and "modulation" in " ".join(warnings)


def test_rhythmical_has_the_seconds_of_each_voice(tmp_path):
    data = json.loads(saved(CANON, tmp_path / "a.json").read_text())

    def onsets(node, start, length):
        children = node.get("sequential") if isinstance(node, dict) else node
        if not isinstance(children, list):
            return [start]
        weights, found = [c.get("duration", 1) if isinstance(c, dict) else 1 for c in children], []
        for child, weight in zip(children, weights, strict=True):
            found += onsets(child, start, share := length * weight / sum(weights))
            start += share
        return found

    longest = max(each["duration"] for each in data["parallel"])
    for index, each in enumerate(data["parallel"]):
        found = onsets(each, 0, data["duration"] * each["duration"] / longest)
        assert found == pytest.approx(seconds(CANON, index), abs=1e-3)
    assert seconds(opened(tmp_path / "a.json")) == pytest.approx(seconds(CANON), abs=1e-3)


@pytest.mark.parametrize("extension", ["rt", "omi"])
@pytest.mark.parametrize(
    ("name", "loss"),
    [
        ("triplet", "tuplets over barlines (bar 1)"),
        ("metres", "open metre (bar 5"),
        ("metres", "fractional signatures (bar 1"),
    ],
)
def test_trees_keep_the_time_and_tell_what_they_lose(tmp_path, extension, name, loss):
    path = saved(ON_ONE_CLOCK[name], tmp_path / f"a.{extension}", warnings := [])
    assert [n[:2] for n in heard(opened(path))] == [n[:2] for n in heard(ON_ONE_CLOCK[name])]
    assert loss in warnings[-1] and "+" not in path.read_text()


def test_tree_text_warns_of_polytempo(tmp_path):
    saved(CANON, tmp_path / "a.rt", warnings := [])
    assert "no longer sound together" in warnings[1]


@pytest.mark.parametrize("name", ["2/4+3/8", "2.5/4", "7/3/4", "2½/4"])
def test_tree_text_reads_any_signature_and_the_text_line_shows_it(name):
    (bar,) = score(f"(? (({name} (1 1))))").voices[0].bars
    assert bar.signature == rtedit.Signature.parse(name)
    assert score(bar_text(bar, bar.signature)).voices[0].bars == (bar,)


def mei(metre, *measures):
    body = "".join(
        f"<measure><staff n='1'><layer n='1'>{notes}</layer></staff>{more}</measure>"
        for notes, more in measures
    )
    staff = f"<staffGrp><staffDef n='1' lines='5'>{metre}</staffDef></staffGrp>"
    return f"<mei><music><body><mdiv><score><scoreDef>{staff}</scoreDef><section>{body}</section></score></mdiv></body></music></mei>"


def mei_notes(*values):
    return "".join(f"<note xml:id='{name}' pname='c' oct='4' dur='{name[1:]}'/>" for name in values)


TWO_FOUR = "<meterSig count='2' unit='4'/>"
FIVE_EIGHTHS = (mei_notes("a2", "b8"), "")


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        (
            "a.abc",
            "L:1/8\nM:(2+3)/8\nK:C\nC2C3|[M:none]C3|[M:2/4+3/8]C4C3|[M:2.5/4]C4C|",
            ["2+3/8", "open 3/8", "2/4+3/8", "2.5/4"],
        ),
        (
            "a.krn",
            "**kern\n*M2+3/8\n4c\n4.c\n=\n*MX\n4.c\n=\n1c\n=\n*M2/4+3/8\n2c\n4.c\n=\n*M2/4\n2c\n=\n*-",
            ["2+3/8", "open 3/8", "open 1", "2/4+3/8", "2/4"],
        ),
        ("a.mei", mei("<meterSig sym='open'/>", FIVE_EIGHTHS), ["open 5/8"]),
        ("a.mei", mei("<meterSig count='2.5' unit='4'/>", FIVE_EIGHTHS), ["2.5/4"]),
        (
            "a.mei",
            mei(
                f"<meterSigGrp func='mixed'>{TWO_FOUR}<meterSig count='1' unit='8'/></meterSigGrp>",
                FIVE_EIGHTHS,
            ),
            ["2/4+1/8"],
        ),
    ],
    ids=["ABC", "kern", "open MEI", "fractional MEI", "mixed MEI"],
)
def test_the_metres_of_other_formats(tmp_path, name, text, expected):
    assert signatures(opened(file_of(tmp_path / name, text), warnings := [])) == expected
    assert warnings == []


def test_a_faulty_kern_metre_has_its_line(tmp_path):
    with pytest.raises(RteditError, match=r"line 2.*not a signature"):
        opened(file_of(tmp_path / "a.krn", "**kern\n*M2/4+3\n4c\n*-"))


SPAN = "<tupletSpan num='3' numbase='2' startid='#b4' endid='#e4' staff='1'/>"


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.abc", "L:1/8\nM:2/4\nK:C\nC2(3:2:4C2C|CC2 C2|"),
        ("a.abc", "L:1/4\nM:2/4\nK:C\nC(3CC|C C|"),
        (
            "a.mei",
            mei(TWO_FOUR, (mei_notes("a4", "b4", "c8"), SPAN), (mei_notes("d8", "e4", "f4"), "")),
        ),
        ("a.mei", mei(TWO_FOUR, (mei_notes("a4", "b4", "c4"), SPAN), (mei_notes("e4", "f4"), ""))),
        ("a.krn", "**kern\n*M2/4\n=1\n4c\n6c\n6c\n6c\n=2\n4c\n=\n*-"),
    ],
    ids=["ABC", "unsplit ABC", "MEI", "unsplit MEI", "unsplit kern"],
)
def test_the_tuplets_over_barlines_of_other_formats(tmp_path, name, text):
    music = opened(file_of(tmp_path / name, text))
    assert spans(music) == [(0, 2, (3, 2, QUARTER))]
    assert [bar.length for bar in music.voices[0].bars] == [None, None]


@pytest.mark.skipif(not shutil.which("lilypond"), reason="LilyPond is not installed")
def test_lilypond_compiles_each_case_and_plays_it_at_the_right_seconds(tmp_path):
    mixed = Score(
        (QUINTUPLET, replace(ODD_METRES, tempos=RAMPS), replace(TRIPLET, tempos=EQUATIONS[:1])),
        tempos=(Tempo(Fraction(40)),),
    )
    irrational = Score((linked("(2/6 (1 (1 (2 1)))) (2/4 ((1 (1.0 2)) 1))", (3, 2)),))
    cases = [*ON_ONE_CLOCK.values(), irrational, CANON, mixed]
    sources = [saved(each, tmp_path / "one.ly").read_text() for each in cases]
    with_midi = "".join(sources).replace("  \\layout {", "  \\midi { }\n  \\layout {")
    command = ["lilypond", "-lWARNING", "-dno-print-pages", file_of(tmp_path / "all.ly", with_midi)]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert (run.returncode, run.stderr) == (0, "")
    for index, music in enumerate(cases):
        path = tmp_path / (f"all-{index}.midi" if index else "all.midi")
        assert midi_seconds(path) == pytest.approx(seconds(music), abs=0.015), index
