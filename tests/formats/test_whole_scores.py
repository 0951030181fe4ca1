"""Parts, staves and marks, through every format."""

import re
import shutil
import subprocess
from collections import Counter
from dataclasses import replace
from fractions import Fraction

import mido
import pytest
from hypothesis import given, settings
from lxml import etree

import rtedit
from rtedit import Clef, Part, RteditError, Score, Signature, events, transform
from rtedit import marks as m
from rtedit.rhythm import arranging
from rtedit.rhythm.ensemble import parts_of
from rtedit.rhythm.selection import Selection
from tests.benchmarks.round_trip import round_trip
from tests.formats.test_musicxml_import import document, modification, note
from tests.support.census import census, compare
from tests.support.files import file_of, opened, saved
from tests.support.marked_music import WHOLE_SCORE, ensembles
from tests.support.music import bar_marks, heard, marked, note_marks, text, voice
from tests.support.outside import (
    HAS_SCHEMA,
    _schema,
    attacks_of,
    files_in,
    mido_notes,
    music21_attacks,
    needs_data,
)

HOSTILE = 'a <b> & "c" \\ #(exit) }'


def valid(path):
    tree = etree.parse(path)
    if HAS_SCHEMA:
        _schema().assertValid(tree)
    return tree


def through_our_format(tmp_path, content, change=lambda music: music, warnings=None):
    """The MusicXML that comes back, which must be valid and have all that went in."""
    source = file_of(tmp_path / "in.xml", content)
    music = change(opened(saved(opened(source, warnings), tmp_path / "a.rtedit")))
    return source, saved(music, tmp_path / "out.xml")


def plain(marks):
    """Without what MusicXML says in another way: sides, numbers, and stems that follow from voices."""
    ignored = {"placement": None, "source": ""}
    return Counter(
        (time, type(mark), mark.edge)
        if getattr(mark, "edge", None) == "stop"
        else (time, replace(mark, **ignored))
        for time, mark in marks
        if not isinstance(mark, m.Stem | m.Hidden)
    )


@settings(max_examples=40)
@given(ensembles())
def test_any_marked_score_comes_back_equal_from_our_format(tmp_path, music):
    assert opened(saved(music, tmp_path / "a.rtedit")) == music


@settings(max_examples=40)
@given(ensembles())
def test_any_marked_score_is_valid_musicxml_and_comes_back_with_the_same_marks(tmp_path, music):
    valid(first := saved(music, tmp_path / "a.xml"))
    back = opened(first)
    assert heard(back) == heard(music)
    found = compare(census(first), census(saved(back, tmp_path / "b.xml")))
    assert list(found.differences()) == []


def test_a_score_with_everything_comes_back_from_each_format_that_holds_it(tmp_path):
    assert opened(saved(WHOLE_SCORE, tmp_path / "a.rtedit")) == WHOLE_SCORE
    valid(path := saved(WHOLE_SCORE, tmp_path / "a.xml", warnings := []))
    for back in (opened(path, warnings), rtedit.from_music21(rtedit.to_music21(WHOLE_SCORE))):
        assert (events(back), warnings) == (events(WHOLE_SCORE), [])
        assert [(p.name, p.staves, p.part.program, len(p.part.groups)) for p in parts_of(back)] == [
            (p.name, p.staves, p.part.program, len(p.part.groups)) for p in parts_of(WHOLE_SCORE)
        ]
        assert [(v.clef, v.key, v.transposition, v.bars[0].time_symbol) for v in back.voices] == [
            (v.clef, v.key, v.transposition, v.bars[0].time_symbol) for v in WHOLE_SCORE.voices
        ]
        for index in range(len(back.voices)):
            kinds = [
                Counter((t, type(k)) for t, k in bar_marks(s, index)) for s in (back, WHOLE_SCORE)
            ]
            assert kinds[0] == kinds[1]
    back = opened(path)
    assert [plain(note_marks(own)) for own in back.voices] == [
        plain(note_marks(own)) for own in WHOLE_SCORE.voices
    ]
    assert (back.title, back.subtitle) == ("Trio", "First movement")


def test_music21_finds_the_sounding_pitches_and_the_marks_in_our_export(tmp_path):
    import music21  # noqa: PLC0415

    path = saved(WHOLE_SCORE, tmp_path / "a.xml")
    assert music21_attacks(path) == attacks_of(WHOLE_SCORE)
    for stream in (music21.converter.parse(path, forceSource=True), rtedit.to_music21(WHOLE_SCORE)):
        singer, clarinet = stream.parts[:2]
        assert [n.lyric for n in singer.recurse().notes if n.lyric] == [
            "Hal",
            "le",
            "lu",
            "ja",
            "Ah",
        ]
        assert [d.value for d in clarinet.recurse().getElementsByClass("Dynamic")] == ["p", "f"]
        kinds = Counter(spanner.classes[0] for spanner in stream.spannerBundle)
        assert [kinds[kind] for kind in ("Slur", "Crescendo", "Ottava", "TremoloSpanner")] == [
            2,
            1,
            1,
            1,
        ]


def test_a_transposing_part_is_written_as_its_player_reads_it(tmp_path):
    clarinet = valid(saved(WHOLE_SCORE, tmp_path / "a.xml")).findall("part")[1]
    assert [clarinet.findtext(f".//{path}") for path in ("step", "fifths", "chromatic")] == [
        "C",
        "3",
        "-2",
    ]


ODDS_AND_ENDS = """<score-partwise version="4.0"><movement-title>Air</movement-title>
<identification><creator type="lyricist">Anon.</creator><rights>CC0</rights></identification>
<credit page="1"><credit-words font-size="20">Air</credit-words></credit>
<part-list><score-part id="V"><part-name>Viol</part-name></score-part></part-list><part id="V">
<measure number="7"><print new-system="yes"/><attributes><divisions>3</divisions><key><fifths>-1</fifths><mode>minor</mode></key>
<time symbol="cut"><beats>2</beats><beat-type>2</beat-type></time><clef><sign>C</sign><line>1</line></clef></attributes>
<direction placement="above"><direction-type><words font-size="14">Grave </words></direction-type>
<direction-type><metronome><beat-unit>half</beat-unit><per-minute>40</per-minute></metronome></direction-type><sound tempo="80"/></direction>
<figured-bass><figure><figure-number>6</figure-number></figure><duration>3</duration></figured-bass>
<note color="#FF0000"><pitch><step>B</step><alter>-1</alter><octave>3</octave></pitch><duration>3</duration><type>quarter</type><accidental>flat</accidental>
<notations><technical><fingering>2</fingering></technical><glissando type="start"/></notations></note>
<direction><direction-type><bracket type="start" line-end="down"/></direction-type><offset>1</offset></direction>
<note><pitch><step>D</step><octave>4</octave></pitch><duration>6</duration><type>half</type><notations><glissando type="stop"/>
<ornaments><turn/><accidental-mark>sharp</accidental-mark></ornaments></notations></note>
<note><cue/><pitch><step>E</step><octave>4</octave></pitch><duration>3</duration><type>quarter</type></note>
<barline location="right"><bar-style>light-light</bar-style><fermata/></barline></measure></part></score-partwise>"""


def test_what_is_not_understood_is_kept_and_written_back(tmp_path):
    source, result = through_our_format(tmp_path, ODDS_AND_ENDS, warnings=(warnings := []))
    tree = valid(result)
    assert (list(compare(census(source), census(result)).differences()), warnings) == ([], [])
    assert [
        tree.findtext(f".//{path}") for path in ("mode", "accidental", "figured-bass/duration")
    ] == ["minor", "flat", tree.findtext(".//divisions")]
    assert (tree.find(".//measure").get("number"), tree.find(".//note").get("color")) == (
        "7",
        "#FF0000",
    )
    assert [child.tag for child in tree.find(".//direction")] == [
        "direction-type",
        "direction-type",
        "sound",
    ]
    assert len(events(opened(source))) == 2


def test_a_kept_source_gives_way_when_what_it_says_is_changed(tmp_path):
    def changed(music):
        music = arranging.set_tempo(music, Selection(), rtedit.Tempo(Fraction(100))).score
        (bar,) = music.voices[0].bars
        marks = [replace(k, text="Vivo") if isinstance(k, m.Words) else k for k in bar.marks]
        return replace(
            music,
            title="Gigue",
            voices=(replace(music.voices[0], bars=(replace(bar, marks=marks),), key=2),),
        )

    tree = valid(through_our_format(tmp_path, ODDS_AND_ENDS, changed)[1])
    assert tree.xpath("//words/text() | //per-minute/text() | //sound/@tempo") == [
        "Vivo",
        "100",
        "100",
    ]
    assert tree.xpath(
        "//movement-title/text() | //credit-words/text() | //fifths/text() | //mode"
    ) == ["Gigue", "Gigue", "2"]


def test_what_cannot_be_kept_is_reported_with_its_part_and_bar(tmp_path):
    odd = note(2, "half", after="<notations><sparkle/></notations>")
    part = re.search("<part id.*</part>", document(note(2, "half"), odd))[0]
    names = "".join(
        f"<score-part id='{i}'><part-name>{n}</part-name></score-part>" for i, n in ("QA", "PB")
    )
    plain_part = part.replace("'P'", "'Q'").replace("<sparkle/>", "")
    opened(
        file_of(
            tmp_path / "a.xml",
            f"<score-partwise><part-list>{names}</part-list>{plain_part}{part}</score-partwise>",
        ),
        warnings := [],
    )
    assert [message.partition(": ")[2] for message in warnings] == [
        "bar 2 of part 2 (B): <sparkle> is left out, since MusicXML 4.0 has no such element there"
    ]


def test_a_second_voice_that_begins_in_a_triplet_keeps_its_notation_and_its_gaps(tmp_path):
    second = note(1, "eighth", "G3", after=f"<voice>2</voice>{modification(3, 2)}")
    content = document(
        f"{note(6, 'half')}<backup><duration>4</duration></backup>{second}",
        note(6, "half"),
        divisions=3,
    )
    music = opened(file_of(tmp_path / "a.xml", content))
    assert [(own.staves) for own in parts_of(music)] == [((0, 1),)]
    assert text(music, 1) == "((2 4) ((1 (-2 1)) -1)) ((2 4) (-1))"
    assert len(valid(saved(music, tmp_path / "b.xml")).xpath("//note[not(@print-object)]")) == 3


def test_each_staff_has_its_own_key_transposition_and_signature(tmp_path):
    more = "<staves>2</staves><key number='2'><fifths>2</fifths></key><transpose number='2'><diatonic>-1</diatonic><chromatic>-2</chromatic></transpose>"
    more += "<time number='2'><beats>4</beats><beat-type>8</beat-type></time>"
    lower = note(2, "half", "D4", after="<voice>2</voice><staff>2</staff>")
    music = opened(
        file_of(
            tmp_path / "a.xml",
            document(f"{note(2, 'half')}<backup><duration>2</duration></backup>{lower}", more=more),
        )
    )
    for each in (music, opened(saved(music, tmp_path / "b.xml"))):
        assert [(v.staff, v.key, str(v.bars[0].signature)) for v in each.voices] == [
            (0, 0, "2/4"),
            (1, 0, "4/8"),
        ]
        assert [name for *_, name in heard(each)] == ["60", "60"]


def test_a_tie_into_another_voice_leaves_both_notes_in_their_voices(tmp_path):
    later = note(1, after="<tie type='stop'/><voice>2</voice>")
    source, result = through_our_format(
        tmp_path, document(note(1, after="<tie type='start'/>") + later)
    )
    assert heard(opened(source)) == [(0, Fraction(1, 2), "60")]
    assert valid(result).xpath("//note[tie]/voice/text()") == ["1", "2"]


def test_a_kit_keeps_each_drums_line_notehead_and_key(tmp_path):
    kit = Score(WHOLE_SCORE.voices[-1:])
    tree = valid(path := saved(kit, tmp_path / "a.xml"))
    assert sorted(tree.xpath("//midi-unpitched/text()")) == ["39", "43"]
    for back in (opened(path), rtedit.from_music21(rtedit.to_music21(kit))):
        assert [leaf.sound for leaf in back.voices[0].bars[0].children] == [
            leaf.sound for leaf in kit.voices[0].bars[0].children
        ]
    assert [key for *_, key in mido_notes(saved(opened(path), tmp_path / "a.mid"))] == [
        42,
        38,
        42,
        42,
        38,
        42,
        38,
    ]


def test_a_voice_whose_barlines_have_parted_from_its_staffs_is_written_as_a_part(tmp_path):
    first, second = (voice("(4/4 (1 1))" * 3, part=Part("Horns"), clef=Clef.TREBLE),) * 2
    music = Score((first, transform.rebar(second, [Signature((3,), 4)])))
    assert len(valid(path := saved(music, tmp_path / "a.xml")).findall("part")) == 2
    assert heard(opened(path)) == heard(music)


def test_a_second_copy_of_an_imported_part_is_another_part(tmp_path):
    piano = opened(saved(Score(WHOLE_SCORE.voices[2:5]), tmp_path / "a.xml"))
    twice = replace(piano, voices=piano.voices * 2)
    assert len(valid(saved(twice, tmp_path / "b.xml")).findall("part")) == 2


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"mark": "slur"', '"mark": "slurp"', r"tree\[2\]\.marks\[1\]: 'slurp' is not a mark"),
        ('"mark": "rehearsal"', '"mark": "slur"', "not a mark that can stand here"),
        ('"edge": "start"', '"edge": "left"', "edge is one of"),
        (
            '"text": "A"',
            '"text": "A", "source": "<direction"',
            r"marks\[1\]\.source: the XML is cut short",
        ),
        ('"text": "A"', '"text": "A", "source": "<!DOCTYPE a><a/>"', "cannot have a <!DOCTYPE>"),
        ('"program": 53', '"program": 0', "between 1 and 128"),
    ],
)
def test_a_damaged_mark_in_our_format_says_where(tmp_path, old, new, cause):
    content = saved(WHOLE_SCORE, tmp_path / "a.rtedit").read_text()
    with pytest.raises(RteditError, match=cause):
        opened(file_of(tmp_path / "b.rtedit", content.replace(old, new)))


HELD_BY_LOOSE_TIES = {"lc6214351.mxl": 3, "33i-Ties-NotEnded.xml": 2}
"""The census takes a note for struck if its tie skips other notes or has no stop. We hold it."""


@needs_data("musicxml-suite", "editions")
@pytest.mark.parametrize(
    "path",
    files_in("editions", "lc6[0-4]*") + files_in("musicxml-suite", "[0-9]*"),
    ids=lambda path: path.name,
)
def test_real_scores_lose_nothing(path):
    outcome = round_trip(path)
    assert (outcome.failure, outcome.invalidity) == (None, None)
    assert not outcome.comparison.marks.lost
    assert outcome.comparison.notes.lost.total() == HELD_BY_LOOSE_TIES.get(path.name, 0)


def messages(path, kind):
    return [each for track in mido.MidiFile(path).tracks for each in track if each.type == kind]


def test_midi_has_dynamics_as_velocities_and_says_what_it_leaves_out(tmp_path):
    hairpin = [
        m.Dynamic("p"),
        m.Hairpin("start"),
        m.Hairpin("stop", onset=Fraction(1, 2)),
        m.Dynamic("f", onset=Fraction(1, 2)),
    ]
    own = marked(
        voice("(4/4 (1 1 1 1)) (2/4 (1 1))"),
        (),
        (),
        m.Fermata(),
        m.Articulation("accent"),
        bars=[hairpin, [m.Dynamic("fp")]],
    )
    path = saved(Score((own,)), tmp_path / "a.mid", warnings := [])
    assert [each.velocity for each in messages(path, "note_on")] == [49, 72, 96, 114, 96, 49]
    assert [message.partition(": ")[2] for message in warnings] == [
        "left out of the MIDI file: fermatas (bar 1)"
    ]


def test_midi_has_programs_pedalling_lyrics_and_every_note_at_its_time(tmp_path):
    path = saved(WHOLE_SCORE, tmp_path / "a.mid")
    assert {each.program for each in messages(path, "program_change")} == {52, 71, 0}
    assert [each.value for each in messages(path, "control_change")][:2] == [127, 0]
    assert "".join(each.text for each in messages(path, "lyrics")) == "Hal-le-lu-ja Ah "
    struck = Counter(onset for onset, *_ in mido_notes(path))
    assert not Counter(onset for onset, duration, _ in heard(WHOLE_SCORE) if duration) - struck
    assert {own.part.program for own in opened(path).voices} == {53, 72, 1, None}


def test_quarter_tones_go_to_midi_on_a_bent_channel_and_come_back(tmp_path):
    music = Score((voice("(2/4 (1 1))", "C4,E+4 Bd4"),))
    path = saved(music, tmp_path / "a.mid", warnings := [])
    (bend,) = messages(path, "pitchwheel")
    notes = [(each.note, each.channel == bend.channel) for each in messages(path, "note_on")]
    assert (bend.pitch, notes, warnings) == (2048, [(60, False), (64, True), (70, True)], [])
    assert heard(opened(path)) == heard(music)


def test_many_voices_share_channels_but_never_sounds(tmp_path):
    voices = [voice("(1/4 (1))", part=Part(program=1 + n // 4, id=str(n // 2))) for n in range(40)]
    path = saved(Score(tuple(voices)), tmp_path / "a.mid")
    programs = {(each.channel, each.program) for each in messages(path, "program_change")}
    assert len(programs) == len({channel for channel, _ in programs}) == 10


@pytest.mark.parametrize("name", ["a.rt", "a.json"])
def test_formats_of_bare_rhythm_say_which_marks_they_leave_out(tmp_path, name):
    saved(WHOLE_SCORE, tmp_path / name, warnings := [])
    assert "slurs (bar 1 of Singer and 1 more)" in warnings[-1]


@pytest.mark.skipif(not shutil.which("lilypond"), reason="LilyPond is not installed")
def test_lilypond_sets_a_whole_score_with_no_complaint_and_text_stays_text(tmp_path):
    texts = [m.Words(HOSTILE), m.Dynamic(HOSTILE), m.Rehearsal(HOSTILE), m.ChordSymbol(HOSTILE)]
    hostile = Score((marked(voice("(4/4 (1))", clef=Clef.TREBLE), m.Lyric(HOSTILE), bars=[texts]),))
    paths = [
        saved(WHOLE_SCORE, tmp_path / "a.ly", warnings := []),
        saved(hostile, tmp_path / "b.ly"),
    ]
    result = subprocess.run(
        ["lilypond", "-l", "WARNING", "-dno-print-pages", *paths],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        check=False,
    )
    assert (result.returncode, result.stderr, warnings) == (0, "", [])
    wanted = [
        "PianoStaff",
        r"\change Staff",
        r"\ottava #1",
        r"\sustainOn",
        r"\repeat tremolo",
        '"Hal"',
        r"\<",
        "volta",
        r"\transposition bes",
    ]
    assert [words for words in wanted if words not in paths[0].read_text()] == []
    assert (
        valid(saved(hostile, tmp_path / "a.xml")).xpath(
            "count(//*[text() = $words])", words=HOSTILE
        )
        == 4
    )
