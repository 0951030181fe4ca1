"""What once vanished from a LilyPond file without a word."""

import shutil
import subprocess
from dataclasses import replace
from fractions import Fraction

import pytest
from lxml import etree

from rtedit import Bar, GraceNote, Note, Score, Signature, Sound, Tempo, Voice
from rtedit import marks as m
from tests.support.files import saved

PLAIN = Bar(Signature((3,), 4), (Note(1), Note(2)))
HALF_WAY, END = Fraction(3, 8), PLAIN.duration


@pytest.mark.skipif(not shutil.which("lilypond"), reason="LilyPond is not installed")
def test_tempos_labels_syllables_and_closing_words_reach_the_page(tmp_path):
    grace = GraceNote((), "drag", marks=(m.Lyric("glo", "begin"),))
    sung = Note(1, graces=(grace,), marks=(m.Lyric("ria", "end"),))
    closing = replace(
        PLAIN, closing_graces=(Sound((), "ruff"),), marks=(m.Words("Fine", onset=END),)
    )
    music = Score(
        (
            Voice((replace(PLAIN, children=(Note(1), sung, Note(1))),)),
            Voice((PLAIN, PLAIN, closing)),
        ),
        tempos=(Tempo(Fraction(71)), Tempo(Fraction(113), onset=END + HALF_WAY)),
    )
    warnings = []
    saved(music, tmp_path / "out.ly", warnings)
    command = ["lilypond", "-l", "WARNING", "--svg", "out.ly"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    page = " ".join(etree.parse(tmp_path / "out.svg").xpath("//*[local-name()='tspan']/text()"))
    assert (warnings, result.stderr) == ([], "")
    assert {"71", "113", "drag", "ruff", "glo-ria", "Fine"} <= set(page.split())


def test_a_hairpin_that_cannot_be_written_is_reported(tmp_path):
    hairpins = (
        *(m.Hairpin("start", 1), m.Hairpin("start", 2, onset=HALF_WAY, crescendo=False)),
        *(m.Hairpin("stop", 1, onset=END), m.Hairpin("stop", 2, onset=END)),
    )
    warnings = []
    saved(Score((Voice((PLAIN, replace(PLAIN, marks=hairpins))),)), tmp_path / "a.ly", warnings)
    assert [message.partition("a.ly: ")[2] for message in warnings] == [
        "bar 2: a line that has no length, or overlaps one of its kind, is left out"
    ]
