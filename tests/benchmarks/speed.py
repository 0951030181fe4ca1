"""rtedit's times beside its peers' on long synthetic scores, each with cold caches."""

import random
import statistics
import tempfile
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import rtedit
from tests.benchmarks import timed
from tests.support.music import score


def run():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for count in (10, 1000, 10_000):
            (folder / f"{count}.rt").write_text(f"(? ({' '.join(_distinct_bars(count))}))")
        rtedit.save(rtedit.load(folder / "1000.rt"), xml := folder / "1000.musicxml")
        yield from _files(xml)
        yield from _window(folder, xml)
        (_, small, low, _), (first_screen, large, high, peak) = (
            measure(timed.open_and_show, folder / f"{count}.rt") for count in (1000, 10_000)
        )
        yield "the first screen of 10,000 bars", shown(first_screen), first_screen <= 2
        yield "10,000 bars against 1,000, time", times_as_long(large, small), large <= 12 * small
        note = f"{high:.0f} MB against {low:.0f} MB, {high / low:.1f} ×; {peak:.0f} MB in all"
        yield "10,000 bars against 1,000, memory", note, high <= 12 * low and peak < 500


def _files(xml):
    for job, ours, peer, theirs, target in (
        ("MusicXML to SVG", timed.to_svg, "Verovio", timed.verovio_to_svg, 1),
        ("MusicXML export", timed.export, "music21", timed.music21_export, 5),
        ("MusicXML import", timed.load, "music21", timed.music21_load, 5),
    ):
        own, other = in_turns((ours, xml), (theirs, xml))
        yield (
            f"{job}, 1,000 bars, {peer} against rtedit",
            times_as_long(other, own),
            other >= target * own,
        )


def _window(folder, xml):
    edits = ((timed.edit, folder / f"{count}.rt") for count in (10, 1000))
    short, long, layout = in_turns(*edits, (timed.verovio_layout, xml))
    yield (
        "Verovio's layout against an edit, 1,000 bars",
        times_as_long(layout, long),
        layout >= 50 * long,
    )
    yield "an edit in 1,000 bars against 10", times_as_long(long, short), long <= 2 * short
    ours, bare = in_turns((timed.start, timed.EDITOR), (timed.start, timed.BARE_WINDOW), rounds=9)
    yield "start against a bare PySide6 window", times_as_long(ours, bare), ours <= 3 * bare


def deep_bars():
    """Yield synthetic bars of 60 notes that are four levels deep."""
    chance = random.Random(0)
    dense = (text for _ in range(10**6) if (text := _bar(chance, 4, 0.55)).count("1") >= 60)
    bars = (score(text).voices[0].bars[0] for text in dense)
    yield from (bar for bar in bars if _shape(bar) == (60, 4))


def _shape(node):
    """Its notes, and its levels of division."""
    if not hasattr(node, "children"):
        return isinstance(node, rtedit.Note), 0
    notes, levels = zip(*map(_shape, node.children), strict=True)
    return sum(notes), 1 + max(levels)


def _distinct_bars(count):
    chance, bars = random.Random(0), {}
    while len(bars) < count:
        bars[_bar(chance, 3, 0.2)] = None
    return bars


def _bar(chance, levels, density):
    def node(left, odds):
        weight = chance.choice((1, 1, 1, 2))
        if left and chance.random() < odds:
            inner = (node(left - 1, density) for _ in range(chance.choice((2, 3, 3, 4, 5))))
            return f"(1 ({' '.join(inner)}))"
        return "1" if left == levels - 1 else str(-weight if chance.random() < 0.1 else weight)

    return f"(4/4 ({' '.join(node(levels - 1, 0.7) for _ in range(4))}))"


def measure(job, *arguments):
    return in_turns((job, *arguments), rounds=3)[0]


def in_turns(*jobs, rounds=5):
    """Return each job's median result, or for a job with several results the median of each.

    Every run has a new process. Rivals take turns, so that a slow spell of the machine falls on all.
    """
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        results = [[pool.submit(*job).result() for job in jobs] for _ in range(rounds)]
    return [_median(own) for own in zip(*results, strict=True)]


def _median(results):
    if isinstance(results[0], tuple | list):
        return [_median(column) for column in zip(*results, strict=True)]
    return statistics.median(results)


def times_as_long(one, other):
    return f"{one / other:.1f} × ({shown(one)} against {shown(other)})"


def shown(seconds):
    return f"{seconds:.2f} s" if seconds >= 1 else f"{1000 * seconds:.1f} ms"
