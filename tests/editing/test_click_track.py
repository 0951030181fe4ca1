from dataclasses import replace
from fractions import Fraction as F

import pytest

from rtedit import Bar, Rest, Score, Signature, Tempo, Voice, events
from rtedit import marks as m
from rtedit.audio.arrangement import Arrangement
from rtedit.audio.instruments import kit_drum
from rtedit.audio.playback_options import PlaybackOptions
from rtedit.editing.click_track import click_track
from rtedit.editing.extracting import extract_part
from rtedit.rhythm.appearance import TimeSymbol
from rtedit.rhythm.clock import Clock
from rtedit.rhythm.repeats import played_spans
from tests.support.music import marked, voice

RAMP = (Tempo(F(50), gradual=True), Tempo(F(130), onset=F(3, 2)))


def silent(signature, **settings):
    return Bar(Signature.parse(signature), (Rest(1),), **settings)


def clicks(*bars, tempos=()):
    """The onset of each click, with `!` after those that are accented."""
    found = events(click_track(Score((Voice(bars),), tempos=tempos)))
    return " ".join(f"{e.onset}!" if e.sound.velocity > 100 else str(e.onset) for e in found)


@pytest.mark.parametrize(
    ("signature", "expected"),
    [
        ("6/8", "0! 3/8"),
        ("3/8", "0! 1/8 1/4"),
        ("2/4+3/8", "0! 1/4 1/2"),
        ("2/4+1/12", "0! 1/4 1/2"),
        ("2.5/4", "0! 1/4 1/2"),
        ("0.75/4", "0!"),
        ("3/12", "0! 1/12 1/6"),
    ],
)
def test_the_real_beats_of_a_bar_are_clicked(signature, expected):
    assert clicks(silent(signature)) == expected


def test_a_pickup_counts_back_from_its_barline():
    pickup = silent("3/4", length=F(3, 8), pickup=True)
    assert clicks(pickup, silent("2/4")) == "1/8 3/8! 5/8"


def test_open_metre_is_clicked_in_the_beat_of_each_metronome_mark():
    tempos = (Tempo(F(60)), Tempo(F(60), F(3, 8), F(5, 8)))
    bar = silent("17/16", time_symbol=TimeSymbol.OPEN)
    assert clicks(bar, tempos=tempos) == "0! 1/4 1/2 5/8 1"


def canon():
    flute = marked(voice("(4/4 (1 2 2 2)) (4/4 (1))", name="Flute"), (), m.Fermata())
    horn = voice("(3/4 (1 1 1)) " * 3, name="Horn", tempos=RAMP)
    oboe = voice("(4/4 (1)) (4/4 (1))", name="Oboe")
    return Score((flute, horn, oboe), tempos=(Tempo(F(72)),))


def test_each_tempo_has_one_line_with_sounds_of_its_own():
    music = canon()
    track = click_track(music)
    assert [Clock(track, v).tempos for v in range(len(track.voices))] == [music.tempos, RAMP]
    drums = {
        (index, kit_drum(note.sound.drums[0].key))
        for index, line in enumerate(track.voices)
        for note in line.bars[1].children
    }
    assert len({drum for _, drum in drums} - {None}) == len(drums) == 4


def test_an_extracted_part_is_clicked_in_its_own_tempos():
    track = click_track(extract_part(canon(), 1))
    assert track.tempos == RAMP
    assert [event.onset for event in events(track)] == [F(beat, 4) for beat in range(9)]


@pytest.mark.parametrize("part", [0, 1])
def test_clicks_line_up_with_the_music_through_another_players_fermata(part):
    music = canon()
    metronome = Arrangement(music, PlaybackOptions(metronome=True, conductor=part)).clicks()
    expected = pytest.approx([sample for sample, _ in metronome], abs=1)
    for track, line in ((click_track(music), part), (click_track(music, part), 0)):
        strokes = Arrangement(track, PlaybackOptions()).notes()
        assert [each.start for each in strokes if each.voice == line] == expected


def test_repeats_are_kept_for_a_player_whose_part_lacks_the_signs():
    plain = voice("(2/4 (1 1)) (2/4 (1))")
    music = Score((marked(plain, bars=[[m.Repeat("stop")]]), replace(plain, name="Second")))
    assert played_spans(click_track(music, 1)) == played_spans(music) != [(0, 1)]
