from fractions import Fraction

import pytest

import rtedit
from rtedit import RteditError, Tempo, marks
from tests.support.files import file_of, opened
from tests.support.music import text, timed_keys


@pytest.fixture
def read(tmp_path):
    def tune(body, head="M:2/4\nL:1/8", warnings=None):
        return opened(file_of(tmp_path / "a.abc", f"X:1\n{head}\nK:C\n{body}\n"), warnings)

    return tune


@pytest.mark.parametrize(
    ("body", "notes"),
    [
        ("_B2B2|B4|", "0+1/4:70 1/4+1/4:70 1/2+1/2:71"),
        ("^c4-|c2c2|", "0+3/4:73 3/4+1/4:72"),
        ("[DF]4-|[DF]2z2|", "0+3/4:62 0+3/4:65"),
        ("D4|Z3|E4|", "0+1/2:62 2+1/2:64"),
        ("D4|[M:3/8][L:1/16]E6|F6|", "0+1/2:62 1/2+3/8:64 7/8+3/8:65"),
        ("d2e2&D4|E4|", "0+1/2:62 0+1/4:74 1/4+1/4:76 1/2+1/2:64"),
        ("V:a\nd4|\nV:b\nD4|\nV:a\ne4|\nV:b\nE4|", "0+1/2:62 0+1/2:74 1/2+1/2:64 1/2+1/2:76"),
        ("(3D{a}EF G2|", "0+1/12:62 1/12+1/12:64 1/6+1/12:65 1/4+1/4:67"),
        ("D2(3EF|G A3|", "0+1/4:62 1/4+1/12:64 1/3+1/12:65 5/12+1/12:67 1/2+3/8:69"),
        ("D/32 E127/32|", "0+1/256:62 1/256+127/256:64"),
        ("D5/2 E3/2|", "0+5/16:62 5/16+3/16:64"),
        ("D>>E F<G|", "0+7/32:62 7/32+1/32:64 1/4+1/16:65 5/16+3/16:67"),
        ("D>-D`E2|", "0+1/4:62 1/4+1/4:64"),
        ("D4|\n\nE4|", "0+1/2:62 1/2+1/2:64"),
    ],
)
def test_notes(read, body, notes):
    assert timed_keys(read(body)) == notes


def test_tuplets_of_any_number_are_exact_and_may_nest(read):
    thirteen = read("(13:8:13" + "D/" * 13 + "|", warnings=(warnings := []))
    assert [event.onset for event in rtedit.events(thirteen)] == [
        Fraction(n, 26) for n in range(13)
    ]
    assert (
        text(read("(3:2:5G(3A/B/c/B c2|", warnings=warnings)) == "((2 4) ((1 (1 (1 (1 1 1)) 1)) 1))"
    )
    assert warnings == []


def test_what_is_left_unsaid_follows_the_standard(read):
    assert timed_keys(read("D8|", head="M:2/4")) == "0+1/2:62"
    assert rtedit.events(read("(5DDDDD z3|", head="M:6/8\nL:1/8"))[0].duration == Fraction(3, 40)
    free = read("DEF|DEFGA|", head="M:none\nL:1/4")
    assert [str(bar.signature) for bar in free.voices[0].bars] == ["3/4", "5/4"]


def test_marks_words_and_tempos_are_kept(read):
    head = 'T:Fl\\^ute \\u00e0 bec\nC:Anon\nM:2/4\nL:1/8\nQ:"Gai" 1/4 1/8=40'
    music = read('|:!p!"Am".D2 (HEF)|1G4:|2A4|]\nw:la li-lo', head)
    assert (music.title, music.composer) == ("Flûte à bec", "Anon")
    assert music.tempos == (Tempo(Fraction(40), Fraction(3, 8)),)
    bars = music.voices[0].bars
    assert {marks.Dynamic, marks.ChordSymbol, marks.Words, marks.Repeat, marks.Ending} <= {
        type(mark) for bar in bars for mark in bar.marks
    }
    assert {marks.Articulation, marks.Lyric} <= {type(mark) for mark in bars[0].children[0].marks}


def test_what_is_left_out_is_named(read):
    read("!wobble!D4|E2 @ F2|\nW:A verse", warnings=(warnings := []))
    (message,) = warnings
    assert all(
        word in message for word in ("'wobble' (bar 1)", "'@'", "text beside the music (line 6)")
    )


def test_each_tune_of_a_book_can_be_chosen(tmp_path):
    book = "A preface.\nL:1/2\n\nX:1\nT:One\nK:C\nDD|\n\nX:7\nT:Two\nK:G\nFF|\n"
    path = file_of(tmp_path / "BOOK.ABC", book.replace("\n", "\r").encode("utf-16"))
    assert rtedit.pieces(path) == ["One", "Two"]
    assert timed_keys(rtedit.load(path, piece=1)) == "0+1/2:66 1/2+1/2:66"
    assert opened(path, warnings := []).title == "One" and "2 tunes" in warnings[0]


def test_a_tune_runs_no_code_and_reads_no_other_file(read, tmp_path):
    witness = tmp_path / "ran"
    read("D4|", head=f"M:open(bytes({tuple(bytes(witness))}),'w')/4")
    assert not witness.exists()
    other = file_of(tmp_path / "other.abc", "E4|\n")
    assert timed_keys(read(f"D4|\n%%abc-include {other}")) == "0+1/2:62"


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("D999999|", "a note lasts"),
        ("Z9999999|", "more bars"),
        ("(99999DD|", "tuplet"),
        ("[M:9999/4]D|", "1024"),
    ],
)
def test_huge_numbers_are_refused(read, body, cause):
    with pytest.raises(RteditError, match=f"line 1: .*{cause}"):
        read(body)


def test_a_tune_may_have_more_bars_than_python_has_stack(read):
    assert len(read("D4|" * 1100).voices[0].bars) == 1100
