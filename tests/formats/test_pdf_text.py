"""The words of a PDF can be searched and copied, and its pages have the chosen size."""

import re
import shutil
import subprocess

import pytest

from rtedit import Appearance, Paper, Score
from rtedit import marks as m
from tests.support.files import saved
from tests.support.music import marked, voice

pytestmark = pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs pdftotext")

TEXTS = {
    "Latin": ("Fifth Étude", "Dvořák", "final", "fließend", "© Office"),
    "Cyrillic": ("Весна священная", "Стравинский", "слава", "певуче", "Издательство"),
    "Greek": ("Ψάπφα", "Ξενάκης", "Κύριε", "ήσυχα", "Αθήνα"),
    "Chinese": ("春江花月夜", "谭盾", "月", "渐慢", "版权所有"),
    "Japanese": ("雨の樹", "武満徹", "さく", "ゆっくり", "日本"),
    "Korean": ("아리랑", "윤이상", "고개", "느리게", "서울"),
}


def text_of(path, *options):
    command = ["pdftotext", "-enc", "UTF-8", *options, path, "-"]
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout


def song(title, composer, lyric, words, rights):
    own = marked(voice("(4/4 (1 1 1 1))"), m.Lyric(lyric), bars=[[m.Words(words, italic=True)]])
    return Score((own,), title=title, composer=composer, rights=rights)


@pytest.mark.parametrize("script", TEXTS)
def test_every_text_is_found(tmp_path, qapp, script):
    warnings = []
    path = saved(song(*TEXTS[script]), tmp_path / "a.pdf", warnings)
    if script != "Latin" and any("no installed font" in remark for remark in warnings):
        pytest.skip(f"no installed font has {script}")
    assert [words for words in TEXTS[script] if words not in text_of(path)] == []


@pytest.mark.parametrize(
    ("paper", "landscape", "points"),
    [
        (Paper.A3, True, [1191, 842]),
        (Paper.A4, False, [595, 842]),
        (Paper.LETTER, True, [792, 612]),
    ],
)
def test_the_page_has_its_size_and_the_title_is_centred(tmp_path, qapp, paper, landscape, points):
    appearance = Appearance(paper=paper, landscape=landscape)
    music = Score((voice("(4/4 (1))"),), title="Title", appearance=appearance)
    boxes = text_of(saved(music, tmp_path / "a.pdf"), "-bbox")
    size = re.search(r'<page width="(.*?)" height="(.*?)"', boxes).groups()
    left, right = re.search(r'xMin="([\d.]+)".*xMax="([\d.]+)".*>Title<', boxes).groups()
    assert list(map(float, size)) == pytest.approx(points, abs=1)
    assert float(left) + float(right) == pytest.approx(points[0], abs=3)
