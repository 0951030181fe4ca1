"""How many of a MusicXML file's notes and marks come back after it has been a .rtedit file.

`python -m tests.benchmarks.round_trip [--restyle] FILE` lists what one file lost and gained.
"""

import argparse
import io
import random
import tempfile
import warnings
from collections import Counter
from contextlib import redirect_stderr
from functools import partial
from pathlib import Path
from typing import NamedTuple

import music21
from lxml import etree

import rtedit
from tests.benchmarks import corpus
from tests.support.census import Census, Comparison, census, compare
from tests.support.outside import DATA, HAS_SCHEMA, _schema, files_in

_SUFFIXES = (".mxl", ".xml", ".musicxml")
# music21 is too slow to write its whole corpus.
_MUSIC21_SAMPLE = 60
_MOST_LISTED = 8


class Outcome(NamedTuple):
    """`failure` says why no file came back, and `invalidity` why the schema refuses the one that did."""

    path: Path
    comparison: Comparison
    failure: str | None = None
    invalidity: str | None = None


def run():
    plain, restyled = [], []
    for name, paths in _sets().items():
        ours = corpus.on_all_cores(round_trip, paths)
        respelled = corpus.on_all_cores(partial(round_trip, restyle=True), paths)
        yield from _figures(name, ours, respelled)
        yield from _failures(name, ours, respelled)
        yield _beside_music21(name, ours)
        plain += ours
        restyled += respelled
    yield from _figures("pooled", plain, restyled)


def round_trip(path, restyle=False, folder=None):
    """Take one file to .rtedit and back, and count. The files made stay in `folder`, if given."""

    def convert(output):
        music = rtedit.load(path)
        rtedit.save(rtedit.restyle(music) if restyle else music, output.with_suffix(".rtedit"))
        rtedit.save(rtedit.load(output.with_suffix(".rtedit")), output)

    return _outcome(Path(path), convert, folder)


def music21_round_trip(path, folder=None):
    """Let music21 parse and write one file, and count in the same way."""

    def convert(output):
        # Some of music21's complaints go straight to the terminal.
        with redirect_stderr(io.StringIO()):
            stream = music21.converter.parse(path, forceSource=True, storePickle=False)
            stream.write("musicxml", output)

    return _outcome(Path(path), convert, folder)


def _outcome(path, convert, folder):
    before = nothing = Census(Counter(), Counter())
    with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings(action="ignore"):
        # The name differs from the original's, which may be in the same folder.
        output = Path(folder or scratch) / f"{path.stem}-back.musicxml"
        output.parent.mkdir(parents=True, exist_ok=True)
        try:
            before = census(path)
            convert(output)
            after = census(output)
        except Exception as error:  # A crash loses the file as surely as a refusal does.
            view_model = "counting the original: " if before is nothing else ""
            return Outcome(path, compare(before, nothing), f"{view_model}{error!r}")
        return Outcome(path, compare(before, after), None, _invalidity(output))


def _invalidity(path):
    if HAS_SCHEMA and not _schema().validate(etree.parse(path)):
        error = _schema().error_log[0]
        return f"line {error.line}: {error.message}"
    return None


def _sets():
    sets = {
        "editions": _scores(files_in("editions", "*")),
        "corpus": _scores(corpus.ROOT.rglob("*")),
        "suite": _scores(files_in("musicxml-suite", "*")),
    }
    return {name: paths for name, paths in sets.items() if paths}


def _scores(paths):
    return sorted(path for path in paths if path.suffix in _SUFFIXES)


def _figures(name, plain, restyled):
    yield f"{name}, marks kept in {len(plain)} files", *_kept(_marks(plain), 0.995)
    yield f"{name}, notes kept", *_kept(_notes(plain), 0.999)
    yield f"{name}, notes kept on their staves, at any time in the bar", *_in_their_bars(plain)
    yield f"{name}, marks kept when restyled", *_kept(_marks(restyled), 0.98)
    yield f"{name}, notes kept when restyled", *_kept(_notes(restyled))
    if DATA.is_dir():
        outcomes = plain + restyled
        valid = sum(not (each.failure or each.invalidity) for each in outcomes)
        note = f"{valid} of {len(outcomes)}"
        yield f"{name}, valid outputs, plain and restyled", note, valid == len(outcomes)
    for manner, outcomes in (("", plain), (" when restyled", restyled)):
        lost = Counter(key.kind for each in _marks(outcomes) for key in each.lost.elements())
        added = Counter(key.kind for each in _marks(outcomes) for key in each.added.elements())
        yield f"{name}, marks lost{manner}", _commonest(lost), None
        yield f"{name}, marks added{manner}", _commonest(added), None


def _failures(name, plain, restyled):
    """Name the first few files that failed or came back invalid, each of them once."""
    errors = {}
    for manner, outcomes in (("", plain), (" when restyled", restyled)):
        for each in outcomes:
            if failure := each.failure or each.invalidity:
                verdict = "failed" if each.failure else "invalid"
                errors.setdefault(each.path, f"{verdict}{manner}, {failure}")
    for path, failure in list(errors.items())[:_MOST_LISTED]:
        shown = path.relative_to(corpus.ROOT) if name == "corpus" else path.name
        yield f"{name}, {shown}", failure, None
    if len(errors) > _MOST_LISTED:
        yield f"{name}, further files with faults", len(errors) - _MOST_LISTED, None


def _beside_music21(name, ours):
    if name == "corpus":
        ours = random.Random(0).sample(ours, min(_MUSIC21_SAMPLE, len(ours)))
    theirs = corpus.on_all_cores(music21_round_trip, [each.path for each in ours])
    note = "; ".join(
        f"{who} {_share(_marks(own)):.2%} of marks, {_share(_notes(own)):.2%} of notes,"
        f" {sum(bool(each.failure) for each in own)} failed"
        for who, own in (("rtedit", ours), ("music21", theirs))
    )
    return f"{name}, beside music21 on {len(ours)} files", note, None


def _marks(outcomes):
    return [each.comparison.marks for each in outcomes]


def _notes(outcomes):
    return [each.comparison.notes for each in outcomes]


def _share(tallies):
    total = sum(each.total for each in tallies)
    return sum(each.kept for each in tallies) / total if total else 1


def _kept(tallies, target=None):
    """Give the figure, and whether it meets the target if there is one."""
    kept, total = sum(each.kept for each in tallies), sum(each.total for each in tallies)
    share = _share(tallies)
    return f"{share:.2%} ({kept:,} of {total:,})", None if target is None else share >= target


def _in_their_bars(outcomes):
    """The notes with their part, staff, bar and pitch, even if a rounded time has been made exact."""

    def timeless(notes):
        return Counter(note._replace(time=0) for note in notes.elements())

    tallies = _notes(outcomes)
    total = sum(each.total for each in tallies)
    kept = total - sum((timeless(each.lost) - timeless(each.added)).total() for each in tallies)
    return f"{kept / (total or 1):.2%} ({kept:,} of {total:,})", kept >= 0.999 * total


def _commonest(kinds):
    listed = ", ".join(f"{kind} {count:,}" for kind, count in kinds.most_common(_MOST_LISTED))
    return f"{kinds.total():,} ({listed})" if kinds else "none"


def _main():
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks.round_trip")
    parser.add_argument("file", type=Path)
    parser.add_argument("--restyle", action="store_true", help="restyle the score on the way")
    parser.add_argument("--folder", type=Path, help="keep the files that are made in this folder")
    arguments = parser.parse_args()
    outcome = round_trip(arguments.file, arguments.restyle, arguments.folder)
    if outcome.failure:
        parser.exit(1, f"failed, {outcome.failure}\n")
    for line in outcome.comparison.differences():
        print(line)
    print("notes kept:", _kept([outcome.comparison.notes])[0])
    print("marks kept:", _kept([outcome.comparison.marks])[0])
    if outcome.invalidity:
        print("invalid,", outcome.invalidity)


if __name__ == "__main__":
    _main()
