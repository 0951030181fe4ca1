"""The readers build what comes again only once, and must not mistake one thing for another."""

import json

import pytest

import rtedit
from rtedit import RteditError
from rtedit.importing.overlaps import MAX_VOICES, deal_into_layers
from rtedit.marks import Lyric, Slur
from rtedit.rhythm.tree import leaves_of


def read_notes(tmp_path, *notes):
    """Load one measure of quarter notes, each given as its step and the elements that end it."""
    music = "".join(
        f'<note default-x="{10 * index}"><pitch><step>{step}</step><octave>4</octave></pitch>'
        f"<duration>1</duration><type>quarter</type>{more}</note>"
        for index, (step, more) in enumerate(notes)
    )
    path = tmp_path / "a.musicxml"
    path.write_text(f"<score-partwise><part><measure>{music}</measure></part></score-partwise>")
    return list(leaves_of(rtedit.load(path).voices[0].bars[0].children))


def lyric(text, verse=1):
    return f'<lyric number="{verse}"><syllabic>single</syllabic><text>{text}</text></lyric>'


def test_notes_that_differ_only_in_pitch_or_lyrics_keep_their_own(tmp_path):
    slur = '<notations><slur type="start" number="1"/></notations>'
    notes = read_notes(
        tmp_path,
        ("C", slur + lyric("la") + lyric("été", 2)),
        ("D", slur + lyric("R &amp; B")),
        ("E", slur),
    )
    assert [str(note.sound.pitches[0]) for note in notes] == ["C4", "D4", "E4"]
    assert [note.marks for note in notes] == [
        (Lyric("la"), Lyric("été", verse=2), Slur("start")),
        (Lyric("R & B"), Slur("start")),
        (Slur("start"),),
    ]


def test_words_that_look_like_coordinates_are_kept(tmp_path):
    texts = ['a default-x="1"', 'a default-x="2"']
    notes = read_notes(tmp_path, *(("C", lyric(text)) for text in texts))
    assert [note.marks[0].text for note in notes] == texts


@pytest.mark.parametrize(
    ("tree", "place"),
    [
        ([1, True], r"tree\[1\]"),
        ([{"note": 1, "velocity": 1}, {"note": 1, "velocity": 1.0}], r"tree\[1\]\.velocity"),
    ],
)
def test_a_saved_node_is_not_excused_by_an_equal_one_before_it(tmp_path, tree, place):
    voice = {"bars": [{"signature": "2/4", "tree": tree}]}
    path = tmp_path / "a.rtedit"
    path.write_text(json.dumps({"format": "rtedit", "version": 4, "voices": [voice]}))
    with pytest.raises(RteditError, match=place):
        rtedit.load(path)


def fits_after(last, span):
    return last[1] <= span[0]


def test_a_rest_is_kept_only_in_the_first_layer():
    spans = [(0, 4, "note"), (0, 1, "note"), (1, 2, "rest"), (4, 5, "rest")]
    assert deal_into_layers(spans, fits_after, is_rest=lambda span: span[2] == "rest") == [
        [(0, 4, "note"), (4, 5, "rest")],
        [(0, 1, "note")],
    ]


def test_too_many_layers_are_refused():
    assert len(deal_into_layers([(0, 1)] * MAX_VOICES, fits_after)) == MAX_VOICES
    with pytest.raises(RteditError, match="limit of 128 voices"):
        deal_into_layers([(0, 1)] * (MAX_VOICES + 1), fits_after)
