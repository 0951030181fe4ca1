"""Every score that loads is engraved, and is exported or else refused at a stated limit."""

import random

import pytest
from hypothesis import given, settings

from rtedit import RteditError
from rtedit.editing.common_tempo import in_common_tempo
from rtedit.engraving.sheet import endless_line
from rtedit.formats.table import WRITABLE
from rtedit.rhythm.score import is_polytempo
from tests.support.files import opened, saved
from tests.support.wild_scores import wild_score, wild_scores

LIMITS = {
    ".musicxml": "needs more divisions than MusicXML's readers hold",
    ".mxl": "needs more divisions than MusicXML's readers hold",
    ".omi": "needs a signature past the limit",
    ".png": "too long to be legible in one PNG",
    ".rt": "needs a signature past the limit",
    ".wav": "longer than the limit of 3 hours",
}
SLOW = [".png", ".wav"]
QUICK = [each.extensions[0] for each in WRITABLE if each.extensions[0] not in SLOW]


@pytest.fixture(scope="module")
def folder(tmp_path_factory, qapp):
    return tmp_path_factory.mktemp("exports")


def assert_exported_or_at_a_limit(music, path):
    try:
        assert saved(music, path).stat().st_size
    except RteditError as error:
        assert path.suffix in LIMITS and LIMITS[path.suffix] in error.cause


@settings(max_examples=settings.default.max_examples // 6)
@given(wild_scores())
def test_a_score_that_loads_is_engraved_and_exported(folder, music):
    music = opened(saved(music, folder / "wild.rtedit"))
    sheet = endless_line(music)
    assert list(sheet.shapes())
    for index, voice in enumerate(music.voices):
        assert all(list(sheet.find(index, bar)) for bar in range(len(voice.bars)))
    for suffix in QUICK:
        assert_exported_or_at_a_limit(music, folder / f"out{suffix}")


@settings(max_examples=settings.default.max_examples // 20)
@given(wild_scores())
def test_a_score_that_loads_is_rendered_as_pixels_and_as_sound(folder, music):
    for suffix in SLOW:
        assert_exported_or_at_a_limit(music, folder / f"out{suffix}")


@pytest.mark.parametrize("seed", [137, 179])
def test_intricate_times_under_a_gradual_tempo_still_fit_a_common_tempo(seed):
    score = wild_score(random.Random(seed))
    assert is_polytempo(score)
    assert not is_polytempo(in_common_tempo(score, lambda _: None))
