from fractions import Fraction
from itertools import pairwise

import pytest

from rtedit import RteditError, Signature
from rtedit.formats.midi.options import MidiOptions
from rtedit.transcription.timeline import parse_beats, read_beats
from tests.support.files import file_of, opened
from tests.support.music import text
from tests.support.outside import midi_file

TIMES = [0.25, 0.75, 1.5, 2.0, 2.75, 3.25, 4.0]
NUMBERS = [1, 2, 3, 1, 2, 3, 1]
WALTZ = "((3 4) (1 1 1)) ((3 4) (1 1 1))"


def rows(form, heading=""):
    """Each beat in a form that may name its time, its index, its number and so on."""
    lines = (
        form.format(
            t=t,
            ms=round(1000 * t),
            comma=str(t).replace(".", ","),
            index=index,
            row=index + 1,
            beat=beat,
            from_0=beat - 1,
            bar=index // 3 + 1,
            label="db" if beat == 1 else "b",
            word="Downbeat" if beat == 1 else "Beat",
            flag=beat == 1,
        )
        for index, (t, beat) in enumerate(zip(TIMES, NUMBERS, strict=True))
    )
    return heading + "\n".join(lines)


@pytest.fixture
def read(tmp_path):
    """Opens a performance that has a note on each of the first six `TIMES`."""

    def read(content, warnings=None, **options):
        notes = [(round(960 * a), round(900 * (b - a)), 60) for a, b in pairwise(TIMES)]
        quantising = MidiOptions(beats=parse_beats(content), **options)
        return opened(midi_file(tmp_path / "a.mid", notes), warnings, quantising=quantising)

    return read


@pytest.mark.parametrize(
    "content",
    [
        rows("{t}\t{t}\t{label}\n\\\t80.0\t440.0"),
        rows("{t}\t{label}").upper(),
        rows("{t} {word}").replace("0.25 D", "０.２５\xa0Ｄ"),
        rows("{t}\t{beat}"),
        rows("{t} {beat}.0"),
        rows("{t},{from_0}"),
        rows("{t:.18e} {beat:.18e}"),
        rows("{t}\t{beat}\t{bar}"),
        rows("{bar}\t{beat}\t{t}"),
        rows("{t},{bar}"),
        rows('{t},"{bar}.{beat}"'),
        rows("{index},{t},{label}", ",time,label\n"),
        rows("{index},{t},{label}"),
        rows('"{row}",{t},"{label}"', '"","x","y"\n'),
        rows("{row} {t} {label}"),
        rows("{row};{comma};{label}", "sep=;\nTake 2\n\nNr;Zeit;Art\n"),
        rows('"{comma}",{label}'),
        rows("{comma} {beat}"),
        rows("{label},{t}"),
        rows("{t},{flag}", "time,is_downbeat\n"),
        rows("{t},{flag:d}"),
        rows("{ms},{beat}", "time_ms,beat\n"),
        rows("{index},{ms},{beat}", ",Time (ms),Beat\n"),
        rows("{ms} {beat}", "# milliseconds beat\n"),
        rows("{ms} ms {label}"),
        rows("{t}s\t{label}"),
        rows("M{row},{label},0:0{t}", "#,Name,Start\n"),
        rows("00:00:0{comma}\t{label}"),
    ],
    ids=lambda content: content[:24],
)
def test_tables_as_other_programs_write_them(read, content):
    beats = parse_beats(content)
    assert [(b.seconds, b.is_downbeat) for b in beats] == [
        (t, number == 1) for t, number in zip(TIMES, NUMBERS, strict=True)
    ]
    assert text(read(content)) == WALTZ


@pytest.mark.parametrize(
    "content", ["[0.5, 1.0, 1.75]", "0.5 1 1.75", "[\n 0.5,\n 1.0,\n 1.75\n]", "0.5,1,1.75"]
)
def test_a_printed_list(content):
    assert [beat.seconds for beat in parse_beats(content)] == [0.5, 1, 1.75]


def test_whole_seconds_are_no_row_numbers():
    assert [beat.seconds for beat in parse_beats("0\t90\n1\t70\n2\t80")] == [0, 1, 2]


@pytest.mark.parametrize("minus", "-−–")
def test_a_beat_before_the_file_begins_counts(read, minus):
    music = read(f"{minus}0.25\tdb,4/4\n" + rows("{t}"), warnings := [])
    assert text(music) == "((4 4) (-1 1 1 1)) ((4 4) (1 1 1 -1))"
    assert "negative time" in warnings[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (rows("{ms}"), "line 2: .*milliseconds"),
        (rows("{ms}", "sample\n"), "line 2: the times are in samples"),
        ("100\n100.5\n101", "beats run from 100 to 101 seconds, but the notes from 0.25 to 3.25"),
        ("NaN\t1\n0.75\t2\n1.5\t3", "line 1: .*'nan'"),
        ("#VALUE!\n0.75\n1.5", "line 1: .*'#value!'"),
        ('time,label\n,"db,3/4"\n0.75,b\n1.5,b', "line 2: expected a time"),
        ("~0.25\n0.75\n1.5", "line 1: .*'~0.25'"),
    ],
)
def test_times_that_cannot_be_this_performances_seconds_are_refused(read, content, message):
    with pytest.raises(RteditError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("labels", "bars"),
    [
        ("db,3/8 b b db b b db", "3/8 3/8"),
        ("db,3/8 b b b b b b", "3/8 3/8"),
        ("db,3/8 db db db db db db", "3/8 3/8 3/8 3/8 3/8 3/8"),
        ("db,6/8 b b b b b db", "6/8"),
        ("db,6/8 b db b db b db", "6/8 6/8 6/8"),
        ("db,2/2 b b b db b b", "2/2 2/2"),
        ("db,3/4 db db db db db db", "3/4 3/4 3/4 3/4 3/4 3/4"),
        ("db,3/8 b b db,3/4 b b db", "3/8 3/4"),
        ("1 2 3 4 1 2 1", "4/4 2/4"),
        ("2 1 2 1 2 1 2", "2/4 2/4 2/4 2/4"),
    ],
)
def test_the_beats_between_downbeats_share_out_their_bar(read, labels, bars):
    music = read("\n".join(f"{t}\t{n}" for t, n in zip(TIMES, labels.split(), strict=True)))
    assert " ".join(str(bar.signature) for bar in music.voices[0].bars) == bars
    short = [(bar.length, bar.pickup) for bar in music.voices[0].bars if bar.length]
    assert short == ([(Fraction(1, 4), True)] if labels.startswith("2") else [])


def test_a_given_metre_of_3_8_has_three_beats_to_a_bar(read):
    music = read(rows("{t}\t{label}"), signature=Signature((3,), 8))
    assert text(music) == "((3 8) (1 1 1)) ((3 8) (1 1 1))"
    assert music.tempos[0].beat == Fraction(1, 8)


def test_a_bad_byte_is_reported(tmp_path):
    path = file_of(tmp_path / "b.txt", "# début\n0.5\n1.0 ".encode() + b"\xff")
    assert len(read_beats(path, (warnings := []).append)) == 2
    assert "b.txt: line 3: a byte" in warnings[0]
