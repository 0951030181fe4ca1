"""Page settings, breaks, cue lines, feathered beams and rights in each format."""

import json
import shutil
import subprocess
from dataclasses import replace

import mido
import music21
import pytest

from rtedit import Appearance, Paper, RteditError, Score
from rtedit import marks as m
from rtedit.formats.music21.reader import from_stream
from rtedit.formats.music21.writer import to_stream
from rtedit.rhythm.page_marking import toggle_break
from rtedit.rhythm.selection import Selection
from tests.support.files import file_of, opened, saved
from tests.support.music import bar, bar_marks, marked, note_marks, voice
from tests.support.outside import attacks_of, check_musicxml, music21_attacks

RUN, REST = "(2/4 ((1 (1 1 1 1)) 1))", "(2/4 (-1))"
PAGES = Appearance(
    paper=Paper.A3,
    landscape=True,
    staff_size=7.25,
    margin=20,
    hide_empty_staves=True,
    multi_bar_rests=True,
    stemlets=True,
    large_signatures=True,
)
BARS = [
    [m.CueLine("beats")],
    [m.Break("system")],
    [m.Break("never")],
    (),
    (),
    (),
    [m.Break("page")],
]
PIECE = Score(
    (
        marked(
            voice(RUN * 3 + REST * 3 + RUN),
            *(m.FeatheredBeam("faster"), (), (), (), ()),
            *((), (), m.FeatheredBeam("slower")),
            bars=BARS,
        ),
    ),
    rights="© 2026 Ünal\nCC BY 4.0",
    appearance=PAGES,
)
FOREIGN = """<score-partwise version="4.0">
<identification><rights>Old notice</rights></identification>
<defaults><scaling><millimeters>7</millimeters><tenths>40</tenths></scaling>
<page-layout><page-height>1234</page-height><page-width>1597</page-width>
<page-margins><left-margin>80</left-margin><right-margin>60</right-margin>
<top-margin>60</top-margin><bottom-margin>60</bottom-margin></page-margins></page-layout></defaults>
<credit page="1"><credit-type>rights</credit-type><credit-words>Old notice</credit-words></credit>
<part-list><score-part id="P1"><part-name/></score-part></part-list><part id="P1">
<measure number="1"><attributes><divisions>1</divisions>
<time><beats>1</beats><beat-type>4</beat-type></time>
<measure-style><multiple-rest>2</multiple-rest></measure-style></attributes>{0}</measure>
<measure number="2">{0}</measure>
<measure number="3"><print new-system="no"/>{0}</measure>
<measure number="4"><print new-page="yes" page-number="2"/>{0}</measure>
</part></score-partwise>""".format('<note><rest measure="yes"/><duration>1</duration></note>')


def counts(document):
    found = document.xpath("//multiple-rest")
    return [(each.xpath("string(ancestor::measure/@number)"), each.text) for each in found]


def breaks(music):
    marks = bar_marks(music)
    return [(at, mark.kind, mark.imported) for at, mark in marks if isinstance(mark, m.Break)]


@pytest.fixture
def foreign(tmp_path):
    return opened(file_of(tmp_path / "foreign.musicxml", FOREIGN))


def test_our_own_format_keeps_everything(tmp_path):
    assert opened(saved(PIECE, tmp_path / "a.rtedit")) == PIECE


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("7.25", "70", "at appearance: the staff size lies between 2 and 14 millimetres"),
        ("7.25", "NaN", "at appearance.staff_size: expected a number"),
        ("7.25", "true", "at appearance.staff_size: expected a number"),
        ("20.0", "-1", "at appearance: the margin lies between 5 and 50 millimetres"),
        ('"A3"', '"A2"', "at appearance.paper: expected one of: A4, A3, Letter"),
        ('"landscape": true', '"landscape": 1', "landscape: expected true or false"),
        ('"never"', '"column"', r"bars\[2\].*one of 'system', 'page', 'never', not 'column'"),
        ('"beats"', '"bars"', r"bars\[0\].*one of 'composite', 'beats', not 'bars'"),
        ('"slower"', '"louder"', r"bars\[1\].*one of 'faster', 'slower', not 'louder'"),
        ('"© 2026 Ünal\\nCC BY 4.0"', "2026", "at rights: expected text"),
    ],
)
def test_a_bad_value_is_named_with_its_place(tmp_path, old, new, fault):
    text = saved(PIECE, tmp_path / "a.rtedit").read_text(encoding="utf-8")
    with pytest.raises(RteditError, match=fault):
        opened(file_of(tmp_path / "b.rtedit", text.replace(old, new)))


def test_version_2_gives_the_rights_page_and_breaks_that_it_only_kept(tmp_path, foreign):
    kept = {"mark": "kept in bar", "structural": True, "source": '<print new-page="yes"/>'}
    bars = [{"signature": "1/4", "tree": [1], "marks": marks} for marks in ([], [kept])]
    old = {"format": "rtedit", "version": 2, "source": foreign.source, "voices": [{"bars": bars}]}
    music = opened(file_of(tmp_path / "a.rtedit", json.dumps(old)))
    assert (music.rights, breaks(music)) == ("Old notice", [("1/4", "page", True)])
    document = check_musicxml(saved(music, tmp_path / "a.musicxml"))
    assert document.findtext("defaults/page-layout/page-width") == "1597"


def test_musicxml_is_valid_and_another_reader_finds_the_layout(tmp_path):
    warnings = []
    path = saved(PIECE, tmp_path / "a.musicxml", warnings)
    document = check_musicxml(path)
    assert len(warnings) == 1 and warnings[0].endswith("MusicXML file: cue lines (bar 1)")
    assert counts(document) == [("4", "3")]
    assert document.xpath("//beam[.='begin']/@fan") == ["accel", "rit"]
    assert music21_attacks(path) == attacks_of(PIECE)
    stream = music21.converter.parse(path, forceSource=True)
    layout, found = stream[music21.layout.ScoreLayout].first(), stream.parts[0]
    assert layout.tenthsToMillimeters(layout.pageLayout.pageWidth) == pytest.approx(420, abs=0.01)
    assert [each.measureNumber for each in found[music21.layout.SystemLayout] if each.isNew] == [2]
    assert [each.measureNumber for each in found[music21.layout.PageLayout] if each.isNew] == [7]
    assert "Ünal" in str(stream.metadata.copyright)


def test_musicxml_comes_back_with_its_page(tmp_path):
    back = opened(saved(PIECE, tmp_path / "a.musicxml"))
    unsaid = dict.fromkeys(("hide_empty_staves", "stemlets", "large_signatures"), False)
    assert (back.appearance, back.rights) == (replace(PAGES, **unsaid), PIECE.rights)
    assert breaks(back) == [("1/2", "system", True), ("3", "page", True)]
    fans = {mark.getting for _, mark in note_marks(back) if isinstance(mark, m.FeatheredBeam)}
    assert fans == {"faster", "slower"}
    plain = replace(back, appearance=Appearance())
    assert counts(check_musicxml(saved(plain, tmp_path / "b.musicxml"))) == []
    assert opened(tmp_path / "b.musicxml").appearance == Appearance()


def test_another_programs_layout_is_read_and_written_back(tmp_path, foreign):
    assert foreign.appearance == Appearance(
        paper=Paper.LETTER, landscape=True, staff_size=7, margin=14, multi_bar_rests=True
    )
    assert (foreign.rights, breaks(foreign)) == ("Old notice", [("3/4", "page", True)])
    document = check_musicxml(saved(foreign, tmp_path / "a.musicxml"))
    assert document.findtext("defaults/page-layout/page-margins/right-margin") == "60"
    assert document.xpath("//print/@page-number") == ["2"]
    assert counts(document) == [("1", "2")]


@pytest.mark.parametrize("size", ["0", "-3", "NaN", "1e999", "9" * 400, "0." + "0" * 400 + "1"])
@pytest.mark.parametrize("old", [">7<", ">40<", ">1597<", ">80<"])
def test_an_absurd_page_still_opens(tmp_path, old, size):
    music = opened(file_of(tmp_path / "a.musicxml", FOREIGN.replace(old, f">{size}<")))
    assert opened(saved(music, tmp_path / "b.musicxml")).appearance == music.appearance


def test_a_kept_multi_bar_rest_never_hides_new_notes(tmp_path, foreign):
    own = foreign.voices[0]
    bars = (own.bars[0], bar("(1/4 (1))"), *own.bars[2:])
    music = replace(foreign, voices=(replace(own, bars=bars),))
    assert counts(check_musicxml(saved(music, tmp_path / "a.musicxml"))) == [("3", "2")]


def test_new_rights_and_breaks_outrank_the_kept_ones(tmp_path, foreign):
    music = toggle_break(replace(foreign, rights="New"), Selection(0, 2), "system").score
    document = check_musicxml(saved(music, tmp_path / "a.musicxml"))
    assert document.xpath("//rights/text() | //credit-words/text()") == ["New", "New"]
    assert document.xpath("//measure[@number=3]/print/@new-system") == ["yes"]


@pytest.mark.skipif(
    not (shutil.which("lilypond") and shutil.which("pdftotext")), reason="needs LilyPond, Poppler"
)
def test_lilypond_sets_the_pages(tmp_path):
    def run(*command):
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)

    warnings = []
    source = saved(PIECE, tmp_path / "a.ly", warnings).read_text(encoding="utf-8")
    assert len(warnings) == 1 and warnings[0].endswith("LilyPond file: cue lines (bar 1)")
    for words in (r"\break", r"\noBreak", "#RIGHT", "#LEFT", "R1*1/2*3", "stemlet", "RemoveEmpty"):
        assert words in source
    assert run("lilypond", "-l", "WARNING", "a.ly").stderr == ""
    pages = run("pdftotext", "-bbox", "a.pdf", "-").stdout
    assert pages.count('<page width="1190.') == 2 and "Ünal" in pages


@pytest.mark.parametrize("suffix", [".rt", ".json", ".omi", ".mid"])
def test_what_a_format_lacks_is_named(tmp_path, suffix):
    warnings = []
    saved(PIECE, tmp_path / f"a{suffix}", warnings)
    said = " ".join(warnings)
    assert "cue lines (bar 1)" in said and "feathered beams (bar 1 and 1 more)" in said
    assert ("rights" in said) == (suffix != ".mid")


def test_midi_has_the_rights_as_its_copyright(tmp_path):
    path = saved(PIECE, tmp_path / "a.mid")
    notices = [
        each.text for each in mido.MidiFile(path, charset="utf-8") if each.type == "copyright"
    ]
    assert notices == [PIECE.rights] == [opened(path).rights]


def test_music21_has_the_rights_and_names_what_it_lacks():
    warnings = []
    stream = to_stream(PIECE, warnings.append)
    assert "cue lines" in warnings[0] and "feathered beams" in warnings[0]
    assert from_stream(stream, warnings.append).rights == PIECE.rights
