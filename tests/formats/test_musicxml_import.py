import io
import re
import zipfile
from fractions import Fraction

import pytest
from hypothesis import given
from lxml import etree

from rtedit import RteditError, events
from rtedit.notation.notate import notate_voice
from rtedit.rhythm.score import is_polytempo
from tests.formats.clock_times import seconds
from tests.gallery import CASES
from tests.support import strategies
from tests.support.files import file_of, opened, saved
from tests.support.music import beams, fractions, heard, onsets, score, text, values
from tests.support.outside import (
    attacks_of,
    files_in,
    lines_of,
    music21_attacks,
    needs_data,
    partitura_notes,
)


def note(duration, kind="quarter", pitch="C4", before="", after=""):
    sound = (
        f"<pitch><step>{pitch[0]}</step><octave>{pitch[1]}</octave></pitch>" if pitch else "<rest/>"
    )
    return f"<note>{before}{sound}<duration>{duration}</duration><type>{kind}</type>{after}</note>"


def modification(actual, normal):
    return f"<time-modification><actual-notes>{actual}</actual-notes><normal-notes>{normal}</normal-notes></time-modification>"


def document(*measures, divisions=1, time="<beats>2</beats><beat-type>4</beat-type>", more=""):
    start = f"<attributes><divisions>{divisions}</divisions><time>{time}</time>{more}</attributes>"
    body = "".join(
        f"<measure>{start * (not index)}{music}</measure>" for index, music in enumerate(measures)
    )
    return f"<score-partwise><part-list><score-part id='P'/></part-list><part id='P'>{body}</part></score-partwise>"


@pytest.fixture
def read(tmp_path):
    return lambda content, warnings=None, name="in.xml": opened(
        file_of(tmp_path / name, content), warnings
    )


def notation(music):
    return [
        [
            (
                w.bar.signature,
                values(w),
                beams(w),
                [(t.ratio[:2], t.first, t.last) for t in w.tuplets],
            )
            for w in notate_voice(own, music.appearance.beams_over_rests)
        ]
        for own in music.voices
    ]


@given(strategies.rhythms(3, sounds=strategies.sounds, graces=True))
def test_our_export_comes_back_with_the_same_sound_and_notation(tmp_path, music):
    back = opened(saved(music, tmp_path / "a.musicxml", warnings := []))
    assert events(back) == events(music)
    assert notation(back) == notation(music) or any("1024th" in message for message in warnings)


@pytest.mark.parametrize("name", [name for name in CASES if is_polytempo(CASES[name])])
def test_the_polytempo_of_the_gallery_comes_back_at_its_seconds(tmp_path, name):
    back = opened(saved(CASES[name], tmp_path / "a.mxl", warnings := []))
    assert seconds(back) == pytest.approx(seconds(CASES[name]), abs=0.015)
    assert "one tempo for all voices" in warnings[0]


@pytest.mark.parametrize("name", [name for name in CASES if not is_polytempo(CASES[name])])
def test_the_gallery_comes_back_as_it_was(tmp_path, name):
    music = CASES[name]
    back = opened(saved(music, tmp_path / "a.mxl"), warnings := [])
    assert (heard(back), notation(back), back.tempos, warnings) == (
        heard(music),
        notation(music),
        music.tempos,
        [],
    )
    assert [(v.name, v.clef, v.key) for v in back.voices] == [
        (v.name, v.clef, v.key) for v in music.voices
    ]


@needs_data("openmusic-trees.jsonl")
def test_real_trees_come_back_with_the_same_notation(tmp_path):
    for line in lines_of("openmusic-trees.jsonl"):
        music = score(line["tree"])
        assert notation(opened(saved(music, tmp_path / "a.xml"))) == notation(music), line["tree"]


@pytest.mark.parametrize(
    "stripped", [("tuplet-actual", "tuplet-normal"), ("tuplet",)], ids=["bare", "none"]
)
@pytest.mark.parametrize(
    "tree",
    [
        "((2 4) (1 1 (1 (1 1 1))))",
        "((2 4) ((1 (1 1 1 1 1)) 1 1))",
        "((4 4) (1 (1 (1 1 (2 (1 1 1)) 1)) 1))",
        "((2 4) ((1 (3 1 2)) (1 (2 1))))",
        "((2 4) ((1 (1 1 1 1 1 1)) (1 (1 1 1))))",
        "((2 4) (1 (1 (2 1)))) ((2 4) ((1 (1.0 2)) 1))",
    ],
)
def test_nesting_is_found_with_bare_marks_or_none(read, tmp_path, tree, stripped):
    root = etree.parse(saved(score(tree), tmp_path / "a.xml"))
    etree.strip_elements(root, *stripped)
    assert text(read(etree.tostring(root))) == tree


def test_a_triplet_across_a_barline_keeps_its_onsets(read):
    def triplet(mark=""):
        return note(
            1,
            "eighth",
            after=modification(3, 2)
            + f"<notations><tuplet type='{mark}'/></notations>" * bool(mark),
        )

    music = read(
        document(note(3) + triplet("start") + triplet(), triplet("stop") + note(3), divisions=3)
    )
    assert onsets(music) == fractions("0 1/4 1/3 5/12 1/2")


def test_a_tuplet_mark_is_read_from_any_note_of_a_chord(read):
    def chord(mark):
        return note(1, "eighth", after=modification(3, 2)) + note(
            1, "eighth", "E4", "<chord/>", f"{modification(3, 2)}<notations>{mark}</notations>"
        )

    music = read(
        document(
            chord("<tuplet type='start'/>") + chord("") + chord("<tuplet type='stop'/>") + note(3),
            divisions=3,
        )
    )
    assert text(music) == "((2 4) ((1 (1 1 1)) 1))"


def test_the_written_value_wins_over_a_near_miss_even_after_a_backup(read):
    sevenths = "".join(note(103, "eighth", after=modification(7, 6)) for _ in range(7))
    second = "<backup><duration>309</duration></backup>" + note(
        103, "eighth", "G4", after="<voice>2</voice>" + modification(7, 6)
    )
    music = read(
        document(sevenths + second, divisions=240, time="<beats>3</beats><beat-type>4</beat-type>")
    )
    assert onsets(music) == sorted(Fraction(3 * n, 28) for n in [*range(7), 4])


def test_a_duration_far_from_its_value_is_kept_and_reported(read):
    assert onsets(read(document(note(3) + note(1)), warnings := [])) == fractions("0 3/4")
    assert "bar 1: a duration disagrees" in warnings[0]


def test_a_duplet_stays_a_duplet(read):
    music = read(
        document(
            note(3, "eighth", after=modification(2, 3)) * 2,
            divisions=4,
            time="<beats>3</beats><beat-type>8</beat-type>",
        )
    )
    assert notation(music)[0][0][1::2] == ("8 8", [((2, 3), 0, 1)])


def ensemble(*parts):
    bodies = (re.search("<part id.*</part>", document(*measures))[0] for measures in parts)
    return f"<score-partwise>{''.join(bodies)}</score-partwise>"


START, STOP = "<tie type='start'/>", "<tie type='stop'/>"
FULL = [note(2, "half")] * 2


@pytest.mark.parametrize(
    ("content", "first_voice", "said"),
    [
        (
            ensemble([note(2, "half") + note(1, pitch=""), note(2, "half")], FULL, FULL),
            "0 1/2 1/2 1/2",
            "bar 1: a rest past the barline",
        ),
        (
            ensemble(FULL, [note(2, "half") + note(1), note(2, "half")]),
            "0 1/2 3/4 1/2",
            "bar 1: the notes run past the signature",
        ),
        (
            ensemble([note(1, after=START), note(2, "half", after=STOP)], FULL),
            "0 1",
            "bar 1: a part is short of the barline",
        ),
        (
            document(note(1) + note(1, pitch="D4", after=STOP)),
            "0 1/4 1/4 1/4",
            "bar 1: a tie comes from no note",
        ),
        (
            document(note(2, "half", after="<accidental>sharp</accidental>")),
            "0 1/2",
            "bar 1: an accidental is shown",
        ),
        (
            document(note(2, after="<dot/>") + note(1, "eighth")),
            "0 3/8 3/8 1/8",
            "bar 1: the file's durations are coarsely rounded",
        ),
    ],
    ids=["stray rest", "overfull", "short and tied", "half a tie", "accidental", "rounded"],
)
def test_a_file_that_contradicts_itself_is_mended_aloud(read, content, first_voice, said):
    warnings = []
    own = [event for event in events(read(content, warnings)) if event.voice == 0]
    assert [time for e in own for time in (e.onset, e.duration)] == fractions(first_voice)
    assert [said in message for message in warnings] == [True]


def test_a_chord_lasts_as_its_first_note_where_its_others_disagree_with_their_values(read):
    chord = note(2, "half") + note(1, "half", "E4", before="<chord/>")
    assert [(e.duration, len(e.sound.pitches)) for e in events(read(document(chord)))] == [
        (Fraction(1, 2), 2)
    ]


def test_a_chord_that_is_tied_in_part_holds_only_that_note(read):
    first = note(1, before="", after="<tie type='start'/>") + note(1, pitch="E4", before="<chord/>")
    second = note(1, after="<tie type='stop'/>") + note(1, pitch="F4", before="<chord/>")
    assert heard(read(document(first + second))) == [
        (0, Fraction(1, 4), "64"),
        (0, Fraction(1, 2), "60"),
        (Fraction(1, 4), Fraction(1, 4), "65"),
    ]


def test_transposing_parts_come_in_as_they_sound(read):
    more = "<key><fifths>2</fifths></key><transpose><diatonic>-1</diatonic><chromatic>-2</chromatic><octave-change>-1</octave-change></transpose>"
    music = read(document(note(2, "half"), more=more))
    assert (str(events(music)[0].sound.pitches[0]), music.voices[0].key) == ("Bb2", 0)


def test_pickups_changes_of_divisions_and_tempo(read):
    later = (
        "<attributes><divisions>4</divisions></attributes><direction><sound tempo='90'/></direction>"
        + note(4) * 2
    )
    music = read(document(note(1), later))
    assert (music.voices[0].bars[0].pickup, onsets(music)) == (True, fractions("0 1/4 1/2"))
    assert [(tempo.onset, tempo.per_minute) for tempo in music.tempos] == [(Fraction(1, 4), 90)]


def test_timewise_reads_as_partwise_does(read):
    partwise = document(note(1) * 2, note(2, "half"))
    timewise = re.sub(r"</?part( id='P')?>", "", partwise).replace("partwise", "timewise")
    assert read(
        timewise.replace("<measure>", "<measure><part id='P'>").replace(
            "</measure>", "</part></measure>"
        )
    ) == read(partwise)


def test_no_entity_is_loaded(read, tmp_path):
    secret = file_of(tmp_path / "secret.txt", "SECRET")
    text_ = document(note(2, "half")).replace(
        "<part-list>", "<movement-title>&x;</movement-title><part-list>"
    )
    assert (
        "SECRET" not in read(f"<!DOCTYPE s [<!ENTITY x SYSTEM '{secret.as_uri()}'>]>{text_}").title
    )


def test_an_archive_that_unpacks_too_large_is_refused(read):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("score.xml", b" " * (65 * 2**20))
    with pytest.raises(RteditError, match="unpacks to more than the limit"):
        read(buffer.getvalue(), name="in.mxl")


MUSIC21_ERRS = {
    "02e": "it puts a note that names no staff on both staves",
    "21f": "it breaks a chord at a direction between its notes",
}


@needs_data("musicxml-suite")
@pytest.mark.parametrize("path", files_in("musicxml-suite", "[0-9]*"), ids=lambda path: path.name)
def test_the_public_suite_has_the_attacks_that_an_outside_reader_finds(path):
    found = attacks_of(opened(path))
    if path.name.startswith("33i"):  # Its ties lack their stops, which both readers take amiss.
        assert found == [(0, "72"), (2, "72")]
    elif path.name[:3] in MUSIC21_ERRS:
        assert found == [
            (onset, str(key))
            for onset, _, key in sorted(partitura_notes(path), key=lambda n: n[::2])
        ]
    else:
        assert found == music21_attacks(path)


@pytest.mark.parametrize(
    ("mark", "onset"),
    [
        ("<sound tempo='90'><offset>1</offset></sound>", "1/4"),
        ("<direction><offset>1</offset><sound tempo='90'/></direction>", "0"),
        ("<direction><offset sound='yes'>1</offset><sound tempo='90'/></direction>", "1/4"),
        (
            "<direction><offset sound='yes'>2</offset><sound tempo='90'><offset>1</offset></sound></direction>",
            "1/4",
        ),
    ],
)
def test_a_tempo_takes_effect_where_its_offset_says(read, mark, onset):
    assert [str(each.onset) for each in read(document(mark + note(2, "half"))).tempos] == [onset]


@pytest.mark.parametrize(("second", "length"), [("C4", "3/4"), ("D4", "1/4")])
def test_a_short_part_holds_its_last_note_only_for_a_tie_that_is_taken_up(read, second, length):
    short = document(note(1, after="<tie type='start'/>"), note(1, pitch=second))
    full = document(note(2, "half", "G4"), note(2, "half", "G4"))
    other = full[full.index("<part id") :].replace("'P'", "'Q'")
    music = read(short.replace("</score-partwise>", other), [])
    assert str(next(each for each in events(music) if not each.voice).duration) == length
