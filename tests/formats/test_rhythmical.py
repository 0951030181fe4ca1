import json
from fractions import Fraction

import pytest

import rtedit
from rtedit import RteditError, Score, events
from tests.support.files import file_of, opened, saved
from tests.support.music import fractions, heard, onsets, text, voice

BEAT, TRIPLET = ["x", ["x", "x", "x"]], ["x", "x", "x"]
TWO_BARS = [[BEAT, ["x", "x"], BEAT], [[TRIPLET, TRIPLET], BEAT, ["x", "x"]]]
TREES = (
    "((1 (1 (1 (1 1 1)))) (1 (1 1)) (1 (1 (1 (1 1 1)))))",
    "((1 ((1 (1 1 1)) (1 (1 1 1)))) (1 (1 (1 (1 1 1)))) (1 (1 1)))",
)


@pytest.fixture
def read(tmp_path):
    def read(content, warnings=None):
        content = content if isinstance(content, str | bytes) else json.dumps(content)
        return opened(file_of(tmp_path / "in.json", content), warnings)

    return read


def signatures(music):
    return " ".join(str(bar.signature) for bar in music.voices[0].bars)


@pytest.mark.parametrize(
    "content",
    [
        "{duration: 3, sequential: ['C4', ['D4', 'E4',], \"r\",],}",
        "// a tune\n{ /* seconds */ duration: 3., sequential: ['C4', ['D4', 'E4'], 'r'] }; // end",
        "const tune = {duration: +3, sequential: ['C4', ['D4', 'E4'], 'r']};\n",
        "// é\nexport default {\r\n duration: 3,\r\n sequential: ['C4', ['D4', 'E4'], 'r']\r\n} ;",
    ],
)
def test_literals_as_javascript_has_them(read, content):
    assert text(read(content, warnings := [])) == "((3 4) (1 (1 (1 1)) -1))"
    assert warnings == []


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("['é',\n  'D4' 'E4']", "line 2, column 8: this is not JSON: unexpected \"'E4'"),
        ("[['C4'],\n ['D4'", "line 2, column 2: this is not JSON: .* never closed"),
        ("['C4']; run()", "line 1, column 7: .*; run"),
        ("[s('C4 D4')]", "line 1, column 2: .*unexpected"),
        ('{"duration": "3/4e+1", "value": "C4"}', "at duration: expected a number"),
        ("{duration: Infinity, value: 'C4'}", "at duration: expected a number"),
        ('["C4*0"]', r"at \[0\]: a duration must be positive"),
        ('{"duration": 300000, "value": "C4"}', "limit"),
        ('[["C4", 300000, 1]]', "limit"),
        pytest.param(json.dumps({"parallel": ["C4"] * 600}), "a chord .* limit", id="chord"),
    ],
)
def test_an_error_has_its_place_and_cause(read, content, cause):
    with pytest.raises(RteditError, match=cause):
        read(content)


def test_the_native_format_stays_strict(tmp_path):
    path = saved(Score((voice("(1/4 (1))"),)), tmp_path / "a.rtedit")
    with pytest.raises(RteditError, match="not JSON"):
        opened(file_of(path, "// comment\n" + path.read_text()))


def test_pitches_and_weights_as_people_type_them(read):
    values = ["F♯4*1,5", "B♭3 * .5", " E♮4 ", "Gx4×2", "A𝄫4*1/2", "r*0,5"]
    music = read({"duration": 6, "sequential": values}, warnings := [])
    assert [str(event.sound.pitches[0]) for event in events(music)] == [
        "F#4",
        "Bb3",
        "E4",
        "G##4",
        "Abb4",
    ]
    assert [4 * event.duration for event in events(music)] == fractions("3/2 1/2 1 2 1/2")
    assert warnings == []


@pytest.mark.parametrize(
    "value", ["H4", "Cis4", "C4#", "C12", "C4 E4", "C4*two", "C4*-1", "R", "~"]
)
def test_a_label_that_looks_mistyped_is_reported(read, value):
    music = read(["bd", "Dm7", value], warnings := [])
    assert [event.sound.label for event in events(music)] == ["bd", "Dm7", value]
    assert [message.rpartition(": ")[2] for message in warnings] == [f"{value!r} at [2]"]


@pytest.mark.parametrize(("duration", "metre"), [(6, "3 4"), (9, "9 8"), (3, "3 8"), (None, "1 8")])
def test_the_outermost_lists_are_bars_and_keep_their_groups(read, duration, metre):
    music = read({"duration": duration, "sequential": TWO_BARS} if duration else TWO_BARS)
    assert text(music) == " ".join(f"(({metre}) {tree})" for tree in TREES)


@pytest.mark.parametrize(("duration", "bars"), [(9, "9/8 9/8"), (6, "3/4 3/4"), (1, "1/4")])
def test_an_even_pulse_keeps_its_groups_in_equal_bars(read, duration, bars):
    music = read({"duration": duration, "sequential": ["x", TRIPLET, TRIPLET] * 4})
    assert signatures(music) == bars
    assert text(music).count("(1 (1 1 1))") == 8


def test_lists_that_are_beats_are_no_bars(read):
    assert signatures(read({"duration": 8, "sequential": [[TRIPLET, TRIPLET]] * 8})) == "4/4 4/4"


def test_a_song_keeps_its_credits_voices_and_bars(read):
    waltz = ["r", {"parallel": ["F3", "A3"]}, {"parallel": ["F3", "A3"]}]
    song = {
        "name": "Wading",
        "composer": "A. N. Other",
        "duration": 15,
        "parallel": [
            {"description": "tune", "sequential": ["r*2", ["A5", "F5"], "C5", ["G5", "F5"]]},
            {"description": "chords", "color": "red", "sequential": [waltz] * 5},
            {"name": "bass", "value": "F2"},
        ],
    }
    music = read(song, warnings := [])
    assert (music.title, music.composer) == ("Wading", "A. N. Other")
    assert [own.name for own in music.voices] == ["tune", "chords", "bass"]
    assert signatures(music) == "3/4 3/4 3/4 3/4 3/4"
    assert [message.rpartition(": ")[2] for message in warnings] == ["'color'"]


def test_a_list_of_rendered_events_keeps_its_times(read):
    music = read("[{value: 'C4', time: 1, duration: 1}, {value: 'D4', time: 2.5, duration: 0.5}]")
    assert onsets(music) == [Fraction(1, 4), Fraction(5, 8)]


def test_credits_names_and_bars_come_back(tmp_path):
    bars = "(3/4 (1 1 1)) (2/4 (1 (1 (1 1 1)))) (3/4 (2 1))"
    music = Score((voice(bars, "E4-14c", "Oboe"), voice(bars, "'r 'a*2")), title="T", composer="C")
    back = opened(saved(music, tmp_path / "a.json"))
    assert (back.title, back.composer, [own.name for own in back.voices]) == (
        "T",
        "C",
        ["Oboe", ""],
    )
    assert (text(back), text(back, 1)) == (text(music), text(music))
    assert heard(back.voices[0]) == heard(music.voices[0])


def test_a_bad_byte_is_reported(read):
    assert len(events(read('["é", "'.encode() + b'\xff"]', warnings := []))) == 2
    assert "a byte that is not UTF-8" in warnings[0]


def test_a_label_that_will_be_read_as_a_pitch_gets_a_warning(tmp_path):
    bar = rtedit.Bar(rtedit.Signature((1,), 4), [rtedit.Note(1, rtedit.Sound((), "C4"))])
    with pytest.warns(rtedit.RteditWarning, match="read back as that pitch"):
        rtedit.save(rtedit.Score([rtedit.Voice([bar])]), tmp_path / "a.json")
