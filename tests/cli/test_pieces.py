"""Files that hold several pieces."""

import json

import pytest

from tests.support.files import file_of
from tests.support.outside import midi_file


def tune(number, title, notes):
    return f"X:{number}\nT:{title}\nM:2/4\nL:1/4\nK:C\n{notes}|\n\n"


@pytest.fixture(autouse=True)
def book(tmp_path):
    file_of(tmp_path / "book.abc", tune(7, "The  Reel", "C D") + tune(3, "Air", "E2"))


def keys(lines):
    return [key for line in lines for key in json.loads(line)["pitches"]]


def test_pieces_are_numbered_in_the_order_of_the_file(run):
    assert run("pieces", "book.abc") == (0, ["1\tThe Reel", "2\tAir"], [])
    assert run("pieces", "a.rt") == (0, ["1\ta"], [])
    assert run("pieces", "bad.rt")[0] == run("pieces", "none.rt")[0] == 1


def test_each_command_reads_the_chosen_piece(run):
    assert keys(run("events", "book.abc")[1]) == [60, 62]
    assert keys(run("events", "book.abc", "--piece", "2")[1]) == [64]
    assert run("suggest", "book.abc", "--piece", "2", "-n", "1")[1] == ["((2 4) (1))"]
    assert run("check", "book.abc", "--piece", "2") == (0, [], [])
    for command in ("convert", "restyle"):
        assert run(command, "book.abc", f"{command}.rtedit", "--piece", "2")[0] == 0
        assert keys(run("events", f"{command}.rtedit")[1]) == [64]


def test_each_piece_is_written_into_a_folder_past_those_that_fail(run, tmp_path):
    file_of(tmp_path / "ten.abc", "".join(tune(n, "Jig", "G A") for n in range(1, 11)))
    (tmp_path / "out" / "ten" / "04.rtedit").mkdir(parents=True)
    status, _, errors = run("convert", "book.abc", "ten.abc", "out/", "--each-piece")
    assert (status, len(errors)) == (1, 1)
    assert "piece 4 is not written" in errors[0]
    assert keys(run("events", "out/book/2.rtedit")[1]) == [64]
    written = sorted(path.stem for path in (tmp_path / "out" / "ten").iterdir() if path.is_file())
    assert written == ["01", "02", "03", "05", "06", "07", "08", "09", "10"]


def test_a_file_of_openmusic_lists_its_poly(run, tmp_path):
    file_of(tmp_path / "two.rt", "(? ((2/4 (1 1)))) (? ((2/4 (1))))")
    assert run("convert", "two.rt", "two.omi")[0] == 0
    assert [line.split("\t")[0] for line in run("pieces", "two.omi")[1]] == ["1"]
    assert run("events", "two.omi", "--piece", "1")[1] == run("events", "two.rt")[1]


def test_each_piece_takes_the_options_for_quantising(run, tmp_path):
    midi_file(tmp_path / "p.mid", [(0, 470, 60), (480, 470, 60), (960, 470, 60)])
    assert run("convert", "p.mid", "p.rt", "--each-piece", "--metre", "3/4")[0] == 0
    assert (tmp_path / "p" / "1.rt").read_text() == "(? (((3 4) (1 1 1))))\n"


@pytest.mark.parametrize(
    ("arguments", "status", "fault"),
    [
        (("out.mid", "--each-piece", "--piece", "1"), 2, "not allowed with"),
        (("out.mid", "--piece", "0"), 2, "from 1 on"),
        (("out.mid", "--piece", "3"), 1, "book.abc: there is no piece 3: the file holds 2"),
        (("out.abc", "--each-piece"), 1, "out.abc: rtedit cannot write .abc files"),
        (("out", "--each-piece"), 1, "by an extension, or with --to"),
        (("out", "--to", "txt"), 1, "rtedit cannot write .txt files"),
    ],
)
def test_options_that_make_no_sense_are_refused_and_write_nothing(
    run, tmp_path, arguments, status, fault
):
    result = run("convert", "book.abc", *arguments)
    assert (result[0], len(result[2]), list(tmp_path.glob("out*"))) == (status, 1, [])
    assert fault in result[2][0]
