from dataclasses import replace
from fractions import Fraction

import mido
import pytest

from rtedit import Bar, Note, Pitch, Score, Signature, Sound, Voice, events
from rtedit.rhythm.bar_marks import KeyChange
from rtedit.rhythm.parts import Part
from rtedit.rhythm.sound import Drum
from tests.support.files import file_of, opened, saved
from tests.support.music import bar_marks, heard, marked, voice
from tests.support.outside import mido_notes


def voice_of(*sounds, **settings):
    """A bar of 1/4 for each sound."""
    return Voice(tuple(Bar(Signature((1,), 4), (Note(1, own),)) for own in sounds), **settings)


def detuned(*cents):
    return Sound(tuple(Pitch("A", 4, Fraction(each, 100)) for each in cents))


def keys_by_track(path):
    tracks = mido.MidiFile(path).tracks[1:]
    return [[each.note for each in track if each.type == "note_on"] for track in tracks]


def sounded_cents(path):
    """How far above A4 a synthesiser would sound each note."""
    bends, found = {}, []
    for each in mido.MidiFile(path):
        if each.type == "pitchwheel":
            bends[each.channel] = each.pitch * 200 / 8192
        elif each.type == "note_on":
            found.append(100 * (each.note - 69) + bends.get(each.channel, 0))
    return found


def drum_part(*notes, instruments=""):
    """MusicXML of quarter notes, each given as the elements before its duration and after it."""
    body = "".join(f"<note>{a}<duration>1</duration>{b}</note>" for a, b in notes)
    return (
        f'<score-partwise><part-list><score-part id="P"><part-name/>{instruments}</score-part></part-list>'
        '<part id="P"><measure><attributes><divisions>1</divisions><clef><sign>percussion</sign></clef>'
        f"</attributes>{body}</measure></part></score-partwise>"
    )


def unpitched(name):
    return f"<unpitched><display-step>{name[0]}</display-step><display-octave>{name[1]}</display-octave></unpitched>"


def test_unpitched_voices_get_a_key_each_and_avoid_those_that_are_named(tmp_path):
    plain = voice_of(Sound(()), Sound((), "dha"))
    path = saved(Score((plain, plain, voice_of(Sound((), "high wood block")))), tmp_path / "a.mid")
    assert keys_by_track(path) == [[77, 77], [75, 75], [76]]


def test_more_unpitched_voices_than_drums_are_reported(tmp_path):
    path = saved(Score((voice_of(Sound(())),) * 48), tmp_path / "a.mid", warnings := [])
    assert len({key for *_, key in mido_notes(path)}) == 47
    assert "some unpitched sounds share one" in warnings[0]


def test_drums_of_musicxml_have_the_keys_that_it_gives(tmp_path):
    instruments = "".join(
        f'<score-instrument id="{name}"><instrument-name>{name}</instrument-name></score-instrument>'
        for name in "ab"
    ) + "".join(
        f'<midi-instrument id="{name}"><midi-unpitched>{key + 1}</midi-unpitched></midi-instrument>'
        for name, key in (("a", 45), ("b", 51))
    )
    first, second = '<instrument id="a"/>', '<instrument id="b"/>'
    notes = [(unpitched("F4"), first), (f"<chord/>{unpitched('G5')}", second)]
    music = opened(file_of(tmp_path / "a.xml", drum_part(*notes, instruments=instruments)))
    assert keys_by_track(saved(music, tmp_path / "a.mid")) == [[45, 51]]


def test_lines_with_no_instrument_stay_different_sounds(tmp_path):
    lines = ["F4", "C5", "C4", "B5", "C4"]
    music = opened(file_of(tmp_path / "a.xml", drum_part(*((unpitched(n), "") for n in lines))))
    assert keys_by_track(saved(music, tmp_path / "a.mid")) == [[36, 38, 76, 77, 76]]


def test_unknown_drums_on_one_line_stay_different_sounds(tmp_path):
    sounds = [Sound((), drums=(Drum(name),)) for name in ("taiko", "gong", "taiko")]
    ((first, second, third),) = keys_by_track(
        saved(Score((voice_of(*sounds),)), tmp_path / "a.mid")
    )
    assert first == third != second


def test_credits_and_labels_come_back(tmp_path):
    labelled = voice_of(replace(Sound(), label="thème"), Sound(), detuned(0, 100))
    bols = voice("(3/4 (1 1 1))", "'dha 'snare 'tirakiṭa")
    music = Score((labelled, bols), title="Tāl", subtitle="I", composer="Lili Boulanger")
    back = opened(saved(music, tmp_path / "a.mid"))
    assert (back.title, back.subtitle, back.composer) == ("Tāl", "I", "Lili Boulanger")
    assert heard(back) == heard(music)
    assert [e.sound.label for e in events(back) if e.voice == 0] == ["thème", None, None]


def test_each_part_keeps_its_own_keys(tmp_path):
    changing = marked(voice("(1/4 (1)) (1/4 (1))", key=2), bars=[[], [KeyChange(-3)]])
    music = Score((changing, voice("(1/4 (1)) (1/4 (1))"), voice("(1/4 (1)) (1/4 (1))", key=2)))
    back = opened(saved(music, tmp_path / "a.mid"))
    assert [(own.key, bar_marks(own)) for own in back.voices] == [
        (2, [("1/4", KeyChange(-3))]),
        (0, []),
        (2, []),
    ]


def test_any_microtone_sounds_by_a_bend_and_comes_back(tmp_path):
    music = Score((voice_of(detuned(-31), detuned(14, 25, 169), detuned(-175), detuned(50)),))
    path = saved(music, tmp_path / "a.mid", warnings := [])
    assert sounded_cents(path) == pytest.approx([-31, 14, 25, 169, -175, 50], abs=0.02)
    back = opened(path, warnings)
    assert (heard(back), len(back.voices), warnings) == (heard(music), 1, [])


def test_voices_share_their_bent_channels_before_any_pitch_is_rounded(tmp_path):
    voices = [voice_of(*map(detuned, (0, 7, 33, 61, 90)))] * 6
    path = saved(Score(tuple(voices)), tmp_path / "a.mid", warnings := [])
    assert sorted(sounded_cents(path)) == pytest.approx(sorted([0, 7, 33, 61, 90] * 6), abs=0.02)
    assert not any("microtones" in warning for warning in warnings)


@pytest.mark.parametrize(("programs", "most"), [(1, 4), (3, 10), (9, 25)])
def test_more_bends_than_channels_are_rounded_and_reported(tmp_path, programs, most):
    wanted = range(0, 100, 3)
    voices = [voice_of(*map(detuned, wanted), part=Part(program=n + 1)) for n in range(programs)]
    path = saved(Score(tuple(voices)), tmp_path / "a.mid", warnings := [])
    assert sounded_cents(path)[::programs] == pytest.approx(list(wanted), abs=most)
    assert "too few channels for all the microtones" in warnings[-1]
