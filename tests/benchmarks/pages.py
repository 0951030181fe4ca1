"""The editions on pages: how many they take beside MuseScore 3, what collides, and an edit's time."""

import subprocess
import tempfile
import warnings
from collections import Counter
from dataclasses import replace
from pathlib import Path
from zipfile import ZipFile

import music21
from lxml import etree

import rtedit
from rtedit.engraving.pages import pages
from tests.benchmarks import timed
from tests.benchmarks.speed import in_turns, times_as_long
from tests.support.collisions import collisions
from tests.support.outside import files_in

_POSITIONS = "default-x", "default-y", "relative-x", "relative-y", "width"


def run():
    with tempfile.TemporaryDirectory() as name, warnings.catch_warnings(action="ignore"):
        bare = [_without_layout(path, Path(name)) for path in files_in("editions", "*.mxl")]
        scores = [rtedit.load(path) for path in bare]
        ours = sum(len(pages(music).pages) for music in scores)
        theirs = sum(map(_musescore_pages, bare))
        note = f"{ours / theirs:.2f} × ({ours} against {theirs})"
        yield "pages against MuseScore 3's", note, ours <= 1.25 * theirs
        for font in rtedit.MusicFont:
            sheets = (
                pages(replace(s, appearance=replace(s.appearance, font=font))) for s in scores
            )
            found = Counter(
                " and ".join(sorted((a.role, b.role))) for s in sheets for a, b in collisions(s)
            )
            yield f"collisions in {font}", f"{found.total()} {dict(found)}", not found
        rtedit.save(rtedit.load(music21.corpus.getWork("opus133")), fugue := Path(name, "133.xml"))
        for path in (bare[-1], fugue):
            edit, layout = in_turns(
                (timed.edit_on_pages, path), (timed.verovio_layout, path), rounds=2
            )
            job = f"Verovio's layout against an edit in page view, {path.stem}"
            yield job, times_as_long(layout, edit), edit <= 2 / 60


def _without_layout(path, folder):
    """A copy of an edition with no page settings, breaks or positions."""
    with ZipFile(path) as archive:
        container = etree.fromstring(archive.read("META-INF/container.xml"))
        root = etree.fromstring(archive.read(container.find(".//rootfile").get("full-path")))
    etree.strip_elements(root, "defaults", "print", "credit", "supports")
    etree.strip_attributes(root, *_POSITIONS)
    copy = folder / f"{path.stem}.musicxml"
    copy.write_bytes(etree.tostring(root))
    return copy


def _musescore_pages(path):
    pdf = path.with_suffix(".pdf")
    subprocess.run(["musescore3", "-f", "-o", pdf, path], check=True, capture_output=True)
    facts = subprocess.run(["pdfinfo", pdf], check=True, capture_output=True, text=True).stdout
    return int(facts.partition("Pages:")[2].split()[0])
