import re
import shutil
import subprocess
import zipfile
from dataclasses import replace
from fractions import Fraction

import mido
import pytest
from hypothesis import given, settings
from lxml import etree
from PySide6.QtGui import QImage

import rtedit
from rtedit import Clef, RteditError, Score, Tempo, events
from rtedit.engraving.pages import one_long_page
from rtedit.engraving.shapes import Role
from tests.gallery import CASES
from tests.support import strategies
from tests.support.files import saved
from tests.support.music import score, voice
from tests.support.outside import check_musicxml, lines_of, mido_notes, needs_data, partitura_notes

HOSTILE = 'a <b> & "c" \\ #(exit) }\x01'


def sounding(music):
    notes = [
        (e.onset, e.duration, p and int(p.midi - p.alter + int(p.alter)))
        for e in events(music)
        for p in e.sound.pitches or [None]
    ]
    return sorted(notes, key=lambda note: (*note[:2], note[2] or 0))


def xml_of(tree, tmp_path):
    return check_musicxml(saved(score(tree), tmp_path / "out.musicxml"))


@given(strategies.rhythms(4))
def test_partitura_finds_every_note_of_a_random_tree(tmp_path, music):
    check_musicxml(path := saved(music, tmp_path / "out.musicxml"))
    assert partitura_notes(path) == sounding(music)


@settings(max_examples=30)
@given(strategies.scores(2))
def test_whole_scores_are_valid_and_keep_their_times(tmp_path, music):
    document = check_musicxml(path := saved(music, tmp_path / "out.musicxml"))
    # partitura cannot read quarter-tones, and muddles the ties of a chord that has them.
    for element in document.xpath("//accidental | //note[chord]"):
        element.getparent().remove(element)
    document.write(path)
    assert [note[0] for note in partitura_notes(path)] == sorted(e.onset for e in events(music))


@needs_data("openmusic-trees.jsonl")
def test_real_trees_export_exactly(tmp_path):
    for line in lines_of("openmusic-trees.jsonl"):
        music = score(line["tree"])
        check_musicxml(path := saved(music, tmp_path / "out.musicxml"))
        assert partitura_notes(path) == sounding(music), line["tree"]


def test_nested_brackets_and_their_divisions(tmp_path):
    document = xml_of("(2/4 (1 1 (1 (1 1 1))))", tmp_path)
    assert int(document.findtext(".//divisions")) % 9 == 0
    assert [(t.get("type"), t.get("number")) for t in document.iter("tuplet")] == [
        ("start", "1"),
        ("start", "2"),
        ("stop", "2"),
        ("stop", "1"),
    ]


def test_two_brackets_that_start_together_each_have_their_numbers(tmp_path):
    marks = xml_of("(2/4 ((1 (1 1 1 1 1)) 1 1))", tmp_path).findall(".//note[1]//tuplet")
    assert [(t.get("number"), *(n.text for n in t.iter("tuplet-number"))) for t in marks] == [
        ("1", "3", "2"),
        ("2", "5", "4"),
    ]


def test_an_inner_notes_modification_is_the_product(tmp_path):
    last = xml_of("(2/4 (1 1 (1 (1 1 1 1 1 1 1))))", tmp_path).findall(".//time-modification")[-1]
    assert [child.text for child in last] == ["21", "8"]


def test_a_chord_carries_its_tuplet_on_its_first_note(tmp_path):
    document = check_musicxml(
        saved(Score((voice("(1/4 (1 1 1))", "C4,E4 D4"),)), tmp_path / "out.xml")
    )
    assert [note.find(".//tuplet") is not None for note in document.iter("note")] == [
        True,
        False,
        False,
        True,
        False,
    ]


def test_an_uncommon_signature_stays_and_gets_a_hidden_tuplet(tmp_path):
    document = xml_of("(3/12 (1 1 1)) (4/10 (1 1 1 1))", tmp_path)
    assert document.xpath("//beat-type/text()") == ["12", "10"]
    assert set(document.xpath("//type/text()")) == {"eighth"}
    assert document.xpath("//tuplet[@type='start']/@show-number") == ["none", "none"]


def test_divisions_change_by_the_bar_when_one_number_would_be_too_large(tmp_path):
    trees = " ".join(f"(4/4 (1 {prime - 1}))" for prime in (101, 103, 107, 109, 113))
    assert len(xml_of(trees, tmp_path).findall(".//divisions")) == 5
    assert partitura_notes(tmp_path / "out.musicxml") == sounding(score(trees))


@pytest.mark.parametrize("name", ["out.musicxml", "out.ly"])
def test_a_value_that_is_too_short_is_reported_with_its_bar(tmp_path, name):
    saved(score("(4/4 (1)) (1/4 (1 1023))"), tmp_path / name, warnings := [])
    assert re.search("bar 2: .* shorter than a 1024th", warnings[0])


def test_mxl_begins_with_its_media_type_and_holds_the_same_score(tmp_path):
    music = CASES["tied chords"]
    with zipfile.ZipFile(saved(music, tmp_path / "out.MXL")) as archive:
        assert (archive.infolist()[0].filename, archive.infolist()[0].compress_type) == (
            "mimetype",
            zipfile.ZIP_STORED,
        )
        inner = (
            etree.fromstring(archive.read("META-INF/container.xml"))
            .find(".//rootfile")
            .get("full-path")
        )
        assert archive.read(inner) == saved(music, tmp_path / "out.xml").read_bytes()


@given(strategies.rhythms(3))
def test_midi_is_exact_or_says_that_it_is_not(tmp_path, music):
    path = saved(music, tmp_path / "out.mid", warnings := [])
    slack = Fraction(1, 4 * 30240) if any("resolution" in message for message in warnings) else 0
    for found, wanted in zip(mido_notes(path), sounding(music), strict=True):
        assert abs(found[0] - wanted[0]) <= slack / 2 and abs(found[1] - wanted[1]) <= slack


def test_a_thousand_septuplets_do_not_drift(tmp_path):
    music = score("(1/4 (1 1 1 1 1 1 1))" * 1000)
    assert mido_notes(saved(music, tmp_path / "out.mid")) == sounding(music)


def test_a_note_ends_before_the_next_begins_on_its_tick(tmp_path):
    track = mido.MidiFile(saved(score("(2/4 (1 1))"), tmp_path / "out.mid")).tracks[1]
    assert [m.type for m in track if not m.is_meta] == ["note_on", "note_off"] * 2


def test_a_dotted_tempo_and_its_signature(tmp_path):
    music = replace(score("(6/8 (1))"), tempos=(Tempo(Fraction(60), Fraction(3, 8)),))
    file = mido.MidiFile(saved(music, tmp_path / "out.mid"))
    meta = {message.type: message for message in file.tracks[0]}
    assert (file.type, meta["set_tempo"].tempo, meta["time_signature"].numerator) == (1, 666667, 6)
    assert file.length == pytest.approx(2, abs=1e-5)


def test_midi_keeps_the_ticks_of_signatures_that_it_lacks_and_says_so(tmp_path):
    music = score("(3/12 (1 1 1)) (4/10 (1 1 1 1))")
    assert mido_notes(saved(music, tmp_path / "out.mid", warnings := [])) == sounding(music)
    assert [re.search(r"bar \d: MIDI has no signature \S+", r)[0] for r in warnings] == [
        "bar 1: MIDI has no signature 3/12;",
        "bar 2: MIDI has no signature 4/10;",
    ]


def test_grace_notes_sound_in_midi_and_move_no_attack(tmp_path):
    notes = mido_notes(
        saved(Score((voice("(2/4 (1 (0 (1 1)) 1))", "C4 D4 E4 F4"),)), tmp_path / "out.mid")
    )
    assert [(onset * 64, key) for onset, _, key in notes] == [(0, 60), (14, 62), (15, 64), (16, 65)]


def hostile_score():
    own = voice("(1/4 (1))", "'x", HOSTILE)
    note = own.bars[0].children[0]
    labelled = replace(
        own.bars[0], children=(replace(note, sound=replace(note.sound, label=HOSTILE)),)
    )
    return Score((replace(own, bars=(labelled,)),), title=HOSTILE, composer=HOSTILE)


@pytest.mark.parametrize(("name", "count"), [("out.svg", 4), ("out.musicxml", 5)])
def test_users_text_stays_text_in_xml(tmp_path, name, count):
    texts = [
        element.text or ""
        for element in etree.parse(saved(hostile_score(), tmp_path / name)).iter()
    ]
    assert sum(words.startswith(HOSTILE[:20]) for words in texts) == count


def test_an_svg_holds_the_whole_score_and_needs_no_font(tmp_path):
    document = etree.parse(saved(score("(4/4 (1 1 1 1))" * 300), tmp_path / "out.svg"))
    uses = document.findall(".//{*}use")
    assert sum(use.get("class") == "head" for use in uses) == 1200
    assert {use.get("{http://www.w3.org/1999/xlink}href")[1:] for use in uses} == set(
        document.xpath("//@id")
    )


def test_a_png_has_ink_where_the_heads_are(qapp, tmp_path):
    music = score("(4/4 (1 1 1 1))")
    image, sheet = QImage(str(saved(music, tmp_path / "out.png"))), one_long_page(music)
    scale = image.width() / sheet.box.width
    heads = [
        shape.box.moved(-sheet.box.left, -sheet.box.top)
        for shape in sheet.shapes()
        if shape.role == Role.HEAD
    ]
    assert [
        image.pixelColor(round(box.centre * scale), round((box.top + 0.25) * scale)).lightness()
        for box in heads
    ] == [0] * 4
    assert image.pixelColor(2, 2).lightness() == 255


def test_a_pdf_is_vector_pages(qapp, tmp_path):
    data = saved(score("(4/4 (1 1 1 1))" * 150), tmp_path / "out.pdf").read_bytes()
    assert len(re.findall(rb"/Type /Page\b", data)) >= 2
    assert b"/MediaBox [0 0 595" in data and b"/Subtype /Image" not in data


@pytest.mark.skipif(not shutil.which("lilypond"), reason="LilyPond is not installed")
def test_lilypond_compiles_with_no_complaint(tmp_path):
    names = [
        "five levels",
        "odd signatures",
        "barlines that part",
        "pickup and tempos",
        "grace notes",
        "quarter-tones",
        "ratios with values",
    ]
    mixed = Score(
        (
            voice("(3/12 (0 1 1 1)) (4/10 (1 (1 (1 1 1)))) (4/10 (-1))", clef=Clef.BASS),
            voice("(2/4 (1 1 1)) (3/8 (-1))"),
        ),
        tempos=(Tempo(Fraction(145, 2)),),
    )
    files = [
        saved(music, tmp_path / f"{n}.ly")
        for n, music in enumerate([*map(CASES.get, names), mixed, hostile_score()])
    ]
    result = subprocess.run(
        ["lilypond", "-l", "WARNING", "-dno-print-pages", *files],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        check=False,
    )
    assert (result.returncode, result.stderr) == (0, "")


def test_a_failed_write_leaves_the_old_file_and_no_other(tmp_path, monkeypatch):
    path = saved(score("(4/4 (1))"), tmp_path / "kept.rtedit")
    before = path.read_bytes()

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(RteditError, match=r"kept\.rtedit: no space left"):
        saved(score("(4/4 (1 1))"), path)
    assert ([*tmp_path.iterdir()], path.read_bytes()) == ([path], before)


def test_a_note_below_the_octaves_of_musicxml_is_raised_with_a_warning(tmp_path):
    music = rtedit.Score((voice("(1/4 (1))", "C-1", clef=rtedit.Clef.BASS),))
    with pytest.warns(rtedit.RteditWarning, match="octaves 0 to 9"):
        rtedit.save(music, path := tmp_path / "low.musicxml")
    assert "<octave>0</octave>" in path.read_text()
