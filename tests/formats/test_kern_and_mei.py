import os
import subprocess
import sys
from importlib import import_module
from pathlib import Path
from threading import Thread

import pytest

import rtedit
from rtedit import RteditError, marks
from rtedit._progress import watched_by
from rtedit.formats.lost_marks import all_marks
from tests.support.files import file_of, opened
from tests.support.music import timed_keys


@pytest.fixture
def kern(tmp_path):
    def read(rows, warnings=None):
        return opened(
            file_of(tmp_path / "a.krn", rows.replace(" | ", "\t").replace(" / ", "\n")), warnings
        )

    return read


@pytest.fixture
def mei(tmp_path):
    def read(*layers, after="", staff="", warnings=None):
        measures = "".join(
            f"<measure><staff><layer>{layer}</layer></staff>{after if not index else ''}</measure>"
            for index, layer in enumerate(layers)
        )
        return opened(file_of(tmp_path / "a.mei", document(movement(measures, staff))), warnings)

    return read


def movement(measures, staff="", label=""):
    definition = f"<scoreDef meter.count='2' meter.unit='4'><staffGrp><staffDef n='1' lines='5'>{staff}</staffDef></staffGrp></scoreDef>"
    return f"<mdiv label='{label}'><score>{definition}<section>{measures}</section></score></mdiv>"


def document(body):
    return f"<mei xmlns='http://www.music-encoding.org/ns/mei' meiversion='3.0.0'><music><body>{body}</body></music></mei>"


def note(name, dur=2, more=""):
    return f"<note pname='{name}' oct='4' dur='{dur}' {more}/>"


def kinds_of_marks(music):
    return {type(mark) for own in music.voices for bar in own.bars for mark in all_marks(bar)}


def test_kern_spines_split_within_splits(kern):
    rows = "**kern / *M1/4 / =1 / *^ / *^ | * / 4d | 4f | 4a / *v | *v | * / *v | *v / =2 / 4e / == / *-"
    assert timed_keys(kern(rows)) == "0+1/4:62 0+1/4:65 0+1/4:69 1/4+1/4:64"


def test_kern_keeps_its_marks_and_names_the_spines_that_it_leaves_out(kern):
    rows = "!!!OTL: Élégie / **kern | **dynam | **harm / *M2/4 | * | * / =1 | =1 | =1 / (4d' | p | r / 4e;) | . | V / == | == | == / *- | *- | *-"
    music = kern(rows, warnings := [])
    assert (music.title, timed_keys(music)) == ("Élégie", "0+1/4:62 1/4+1/4:64")
    assert {marks.Slur, marks.Dynamic, marks.Articulation, marks.Fermata} <= kinds_of_marks(music)
    assert len(warnings) == 1 and "**harm spines (line 2)" in warnings[0]


def test_kern_opens_however_it_was_saved_and_may_hold_several_pieces(tmp_path):
    piece = "!!!OTL: {}\r\n**kern\t\t**kern \r\n\r\n4c\t\t4{}\r\n*-\t*-\r\n"
    content = (piece.format("Été", "e") + piece.format("Hiver", "g")).encode("cp1252")
    path = file_of(tmp_path / "TWO.KRN", content)
    assert rtedit.pieces(path) == ["Été", "Hiver"]
    assert timed_keys(rtedit.load(path, piece=1)) == "0+1/4:60 0+1/4:67"


@pytest.mark.parametrize("row", ["*M9999/4", "1%999999c", "0000000000c", "4c | 4d"])
def test_a_bad_line_of_kern_is_refused_with_its_number(kern, row):
    with pytest.raises(RteditError, match="line 3"):
        kern(f"**kern / 4c / {row} / *-")


@pytest.mark.parametrize(
    ("layers", "notes"),
    [
        ((note("d"), "<multiRest num='2'/>", note("e")), "0+1/2:62 3/2+1/2:64"),
        ((note("d"), "<mRpt/>"), "0+1/2:62 1/2+1/2:62"),
        (
            (note("d"), note("e"), "<mRpt2/>", "<mSpace/>"),
            "0+1/2:62 1/2+1/2:64 1+1/2:62 3/2+1/2:64",
        ),
        (
            (note("d", 8) + note("e", 8) + "<beatRpt/>",),
            "0+1/8:62 1/8+1/8:64 1/4+1/8:62 3/8+1/8:64",
        ),
        ((note("d", 4, "xml:id='a'") + "<note copyof='#a'/>",), "0+1/4:62 1/4+1/4:62"),
        ((f"<graceGrp>{note('c', 8)}</graceGrp>{note('d')}",), "0+1/2:62"),
        ((f"<fTrem beams='2'>{note('d')}{note('f')}</fTrem>",), "0+1/4:62 1/4+1/4:65"),
        ((note("f", 2, "accid='s' tie='i'"), note("f", 2, "tie='t'")), "0+1:66"),
        (
            (
                f"<tuplet num='3' numbase='2'><beam>{note('d', 8)}<rest dur='4'/></beam></tuplet>{note('e', 4)}",
            ),
            "0+1/12:62 1/4+1/4:64",
        ),
        (
            (f"{note('d', 2)}</layer><layer><space/><space/><space/>{note('b', 8)}",),
            "0+1/2:62 3/8+1/8:71",
        ),
    ],
)
def test_mei_notes(mei, layers, notes):
    assert timed_keys(mei(*layers, warnings=(warnings := []))) == notes
    assert warnings == []


def test_an_mei_tuplet_that_is_said_twice_counts_once(mei):
    triplet = "".join(note("d", 4, f"xml:id='n{n}'") for n in range(3))
    span = "<tupletSpan num='3' numbase='2' startid='#n0' endid='#n2'/>"
    music = mei(f"<tuplet num='3' numbase='2'>{triplet}</tuplet>", after=span)
    assert timed_keys(music) == "0+1/6:62 1/6+1/6:62 1/3+1/6:62"


def test_an_instruments_name_does_not_transpose_it(mei):
    assert timed_keys(mei(note("d"), staff="<label>Trumpet</label>")) == "0+1/2:62"


def test_mei_keeps_its_marks_and_names_what_it_leaves_out(mei):
    after = "<dynam staff='1' tstamp='1'>p</dynam><slur startid='#a' endid='#b'/><fing startid='#a'>1</fing>"
    notes = note("d", 4, "xml:id='a' artic='stacc'") + note("e", 4, "xml:id='b'")
    music = mei(notes, after=after, warnings=(warnings := []))
    assert {marks.Slur, marks.Dynamic, marks.Articulation} <= kinds_of_marks(music)
    assert len(warnings) == 1 and warnings[0].endswith("fingerings")


def test_mei_endings_and_movements(tmp_path):
    def measure(name):
        return f"<measure><staff><layer>{note(name)}</layer></staff></measure>"

    endings = (
        f"{measure('c')}<ending n='1'>{measure('d')}</ending><ending n='2'>{measure('e')}</ending>"
    )
    body = movement(measure("g"), label="Lento") + movement(endings, label="Presto")
    path = file_of(tmp_path / "A.MEI", document(body).encode("utf-16"))
    assert rtedit.pieces(path) == ["Lento", "Presto"]
    presto = rtedit.load(path, piece=1)
    assert timed_keys(presto) == "0+1/2:60 1/2+1/2:62 1+1/2:64"
    assert marks.Ending in kinds_of_marks(presto)


@pytest.mark.parametrize(
    "layer", ["<multiRest num='99999999'/>", "<multiRest num='9999'/>", note("c", 4, "dots='999'")]
)
def test_huge_numbers_in_mei_are_refused(mei, layer):
    with pytest.raises(RteditError, match="limit"):
        mei(layer)


def test_the_readers_print_nothing(mei, capsys):
    mei(note("d"), after="<hairpin staff='1'/><wobble/>", warnings=(warnings := []))
    assert capsys.readouterr() == ("", "") and len(warnings) == 2


_CONVERT_WATCHING_STREAMS = """
import sys
from rtedit.cli.main import main

streams, importing_while_replaced = (sys.stdout, sys.stderr), []

def watch(event, arguments):
    if event == "import" and (sys.stdout, sys.stderr) != streams:
        importing_while_replaced.append(arguments[0])

sys.addaudithook(watch)
status = main(["convert", "a.krn", "a.rtedit"])
assert "music21" in sys.modules and importing_while_replaced == []
sys.exit(status)
"""


def test_loading_music21_prints_nothing_and_leaves_the_streams_alone(tmp_path):
    """It runs with the bundle's matplotlib, so music21 must not need the real one either."""
    root = Path(rtedit.__file__).parent.parent
    file_of(tmp_path / "a.krn", "**kern\n*M2/4\n=1\n4c\n4d\n==\n*-\n")
    run = subprocess.run(
        [sys.executable, "-c", _CONVERT_WATCHING_STREAMS],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": f"{root}{os.pathsep}{root / 'packaging' / 'stand_ins'}"},
        capture_output=True,
        text=True,
        check=False,
    )
    assert (run.returncode, run.stdout, run.stderr) == (0, "", "")


def test_converter21_prints_as_usual_in_another_thread_while_a_file_is_read(kern, capsys):
    def complain():
        vars(import_module("converter21.humdrum.humdrumfile"))["print"]("to whoever asked")

    def watch(_):
        thread = Thread(target=complain)
        thread.start()
        thread.join()

    with watched_by(watch):
        kern("**kern / *M2/4 / =1 / 4c / 4d / == / *-", warnings := [])
    printed = capsys.readouterr()
    assert set(printed.out.splitlines()) == {"to whoever asked"}
    assert (printed.err, warnings) == ("", [])


@pytest.mark.parametrize(("value", "wholes"), [("breve", 2), ("long", 4)])
def test_a_space_without_a_length_fills_up_to_a_long_note(tmp_path, value, wholes):
    layers = f"<layer>{note('c', value)}</layer><layer><space/>{note('e', 1)}</layer>"
    body = movement(f"<measure><staff>{layers}</staff></measure>")
    body = body.replace("meter.count='2'", f"meter.count='{4 * wholes}'")
    music = opened(file_of(tmp_path / "a.mei", document(body)))
    assert [event.onset for event in rtedit.events(music)] == [0, wholes - 1]
