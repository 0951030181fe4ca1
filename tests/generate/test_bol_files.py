"""Bol Processor's files under their own names, with the files that they name."""

import json

import pytest

from rtedit import RteditError, events
from rtedit.formats.bol import pieces
from rtedit.generate.recipes import generate, load_recipe
from rtedit.rhythm.bar_marks import Barline
from tests.generate.bol_support import names, notes, signatures, tempo_marks
from tests.support.files import file_of, opened

GRAMMAR = "// Étude\n-AL.Drum\n‹∞› S --> dha ge • ¬\nge … dha\nS --> ge\n"
ITEMS = "[First] /2 C4 D4\nE4\n\n{a b\n\n[Third] _mm(90) {G4 A4, C4}\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "mac-roman", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r", "\r\n"])
def test_a_grammar_opens_under_its_own_name_however_it_was_saved(tmp_path, encoding, line_end):
    grammar = GRAMMAR.replace("∞", "inf") if encoding == "cp1252" else GRAMMAR
    file_of(tmp_path / "-ho.drum", f"dha{line_end}ge".encode(encoding))
    path = file_of(tmp_path / "-GR.Tihai.2", grammar.replace("\n", line_end).encode(encoding))
    warnings = []
    score = opened(path, warnings)
    assert notes(score) == "dha@0+1 ge@1+1 ge@2+1/2 dha@7/2+1/2" and not warnings
    assert generate(load_recipe(path), 0, print, opened).score == score


@pytest.mark.parametrize("encoding", ["mac-roman", "cp1252"])
def test_accents_in_comments_do_not_choose_the_code_page(tmp_path, encoding):
    path = file_of(tmp_path / "-da.a", "// Étude à Noël\n[É] a b • c".encode(encoding))
    assert notes(opened(path)) == "a@0+1 b@1+1 c@2+2"


def test_a_grammar_that_was_saved_as_a_web_page(tmp_path):
    page = (
        "<HTML><HEAD><TITLE>-gr.a</TITLE></HEAD>\n<BODY>ORD<BR>S --&gt; a\n X<P>X --&gt; b</BODY>"
    )
    assert names(opened(file_of(tmp_path / "-gr.a.html", page))) == "a b"


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (b"// \xc3\xa9 \xff\n", "line 2: a byte that is not UTF-8"),
        (b"\x10\n", "line 2: an invisible"),
    ],
)
def test_a_bad_byte_is_reported(tmp_path, damage, message):
    path = file_of(tmp_path / "-da.a", b"// Two plain notes\n" + damage + b"C4 D4")
    warnings = []
    assert names(opened(path, warnings)) == "C4 D4"
    generate(load_recipe(path), 0, warnings.append, opened)
    assert len(warnings) == 2 and all(message in each for each in warnings)


def settings_in_lines(seconds, beats, convention, middle_c):
    opening = ["// Bol Processor", "// Settings", 1, " ", 10, 10, 200, 0, 1, seconds, beats]
    later = [28, *[0] * 37, convention, *[0] * 14, middle_c]
    return "\r".join(map(str, opening + later))


def settings_in_json(*values):
    keys = ("Pclock", "Qclock", "NoteConvention", "C4key")
    entries = {key: {"value": str(value)} for key, value in zip(keys, values, strict=True)}
    return json.dumps({"header": "// Bol Processor BP3", **entries})


@pytest.mark.parametrize("written", [settings_in_lines, settings_in_json])
@pytest.mark.parametrize(
    ("convention", "middle_c", "expected"), [(1, 60, "D5"), (2, 60, "D4"), (2, 48, "D3")]
)
def test_settings_give_the_tempo_and_the_notes(tmp_path, written, convention, middle_c, expected):
    file_of(tmp_path / "-se.a", written(2, 3, convention, middle_c))
    score = opened(file_of(tmp_path / "-da.a", "-se.a\nre4"))
    assert (names(score), tempo_marks(score)) == (expected, [(0, 90)])


def test_in_the_english_convention_a_rewritten_note_is_still_a_note(tmp_path):
    file_of(tmp_path / "-se.a", settings_in_json(1, 1, 0, 60))
    grammar = "-se.a\nORD\nS --> C4 C4\n<1-1> C4 --> D4"
    assert names(opened(file_of(tmp_path / "-gr.a", grammar))) == "D4 C4"


def test_older_settings_may_name_the_variable_to_start_from(tmp_path):
    file_of(tmp_path / "-se.a", settings_in_lines(1, 1, 0, 60) + "\rSTARTSTRING:\r<HTML>Top</HTML>")
    assert names(opened(file_of(tmp_path / "-gr.a", "-se.a\nS --> a\nTop --> b"))) == "b"


def test_a_glossary_gives_variables_their_meaning(tmp_path):
    file_of(tmp_path / "-gl.a", "// Chords\n[1] Fifth --> {C4, G4}")
    score = opened(file_of(tmp_path / "-gr.a", "-gl.a\nS --> Fifth D4"))
    assert notes(score) == "C4@0+1 G4@0+1 D4@1+1"


@pytest.mark.parametrize(
    ("link", "message"),
    [
        ("-al.none", "'-al.none' is not beside this file"),
        ("-al.../outer", "is not beside this file"),
        ("-al.inner/x", "is not beside this file"),
        ("-se.cut", "'-se.cut' cannot be read"),
    ],
)
def test_only_readable_files_beside_it_are_used(tmp_path, link, message):
    folder = tmp_path / "project"
    (folder / "-al.inner").mkdir(parents=True)
    for path in (tmp_path / "outer.bpal", folder / "-al.inner" / "x"):
        file_of(path, "ab")
    file_of(folder / "-se.cut", '{"Pclock": {')
    warnings = []
    assert names(opened(file_of(folder / "-da.a", f"{link}\nab"), warnings)) == "a b"
    assert len(warnings) == 1 and message in warnings[0]


def test_each_item_is_a_passage_and_a_bad_one_loses_no_other(tmp_path):
    warnings = []
    score = opened(file_of(tmp_path / "-da.a", ITEMS), warnings)
    assert notes(score) == "C4@0+1/2 D4@1/2+1/2 E4@1+1/2 G4@3/2+1 C4@3/2+2 A4@5/2+1"
    assert (signatures(score), tempo_marks(score)) == ("3/8 2/4", [(0, 60), (1.5, 90)])
    for voice in score.voices:
        assert [[(type(m), m.style) for m in bar.marks] for bar in voice.bars] == [
            [(Barline, "light-light")],
            [],
        ]
    assert len(warnings) == 1
    assert "line 4, column 1: this brace is never closed; so item 2 is left out" in warnings[0]


def test_the_items_are_listed_as_pieces(tmp_path):
    first, second, third = pieces(ITEMS.encode(), print, tmp_path)
    assert (first.name, second.name, third.name) == ("First", "{a b", "Third")
    assert (names(first.read(print)), names(third.read(print))) == ("C4 D4 E4", "G4 C4 A4")
    with pytest.raises(RteditError, match=r"line 4.*never closed"):
        second.read(print)
    (only,) = pieces(b"S --> a b", print, tmp_path)
    assert names(only.read(print)) == "a b"


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        ("// Bol Processor version BP2.9.8\na\nb c", "1/4 2/4"),
        ("a ¬\nb\nc", "2/4 1/4"),
        ("{a b,\n\nc}\n\n-----\n\nd", "2/4 1/4"),
        ("a b\ni1 0.000 1.000 8.00 ; C4\ns\nc", "2/4 1/4"),
    ],
)
def test_what_parts_items(tmp_path, data, expected):
    assert signatures(opened(file_of(tmp_path / "-da.a", data))) == expected


def test_a_metronome_on_its_own_holds_for_the_items_below(tmp_path):
    score = opened(file_of(tmp_path / "-da.a", "_mm(80)\n\na\n\nb"))
    assert (tempo_marks(score), len(events(score))) == ([(0, 80)], 2)
