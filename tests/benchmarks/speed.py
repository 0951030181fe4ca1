"""rtedit's times beside its peers'. Each is the best of several new processes, with cold caches."""

import random
import tempfile
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import rtedit
from tests.benchmarks import timed
from tests.support.music import score
from tests.support.outside import DATA, lines_of


def run():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for count in (10, 1000, 10_000):
            (folder / f"{count}.rt").write_text(f"(? ({' '.join(_distinct_bars(count))}))")
        rtedit.save(rtedit.load(folder / "1000.rt"), xml := folder / "1000.musicxml")
        yield from _files(xml)
        yield from _window(folder, xml)
        yield from _cards()
        (small, low, _), (large, high, peak) = (
            _measure(timed.open_and_show, folder / f"{count}.rt") for count in (1000, 10_000)
        )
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


def _cards():
    if DATA.is_dir():
        voices = (
            v for line in lines_of("openmusic-trees.jsonl") for v in score(line["tree"]).voices
        )
        bars = list(dict.fromkeys(bar for voice in voices for bar in voice.bars))
        median, slow = _measure(timed.ten_cards, bars)
        yield f"ten cards, median of {len(bars)} real bars", _shown(median), median <= 0.016
        yield "ten cards, 95% of them", _shown(slow), slow <= 0.1
    chance = random.Random(0)
    dense = (text for _ in range(10**6) if (text := _bar(chance, 4, 0.55)).count("1") >= 60)
    bars = (score(text).voices[0].bars[0] for text in dense)
    deep = (bar for bar in bars if _shape(bar) == (60, 4))
    worst = max(_measure(timed.first_card, next(deep)) for _ in range(5))
    yield "first card, slowest of five 60-note bars four levels deep", _shown(worst), worst <= 0.3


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


def _measure(job, argument):
    return in_turns((job, argument), rounds=3)[0]


def in_turns(*jobs, rounds=5):
    """Rivals take turns, so that a slow spell of the machine falls on all of them."""
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        results = [[pool.submit(*job).result() for job in jobs] for _ in range(rounds)]
    return [min(own) for own in zip(*results, strict=True)]


def times_as_long(one, other):
    return f"{one / other:.1f} × ({_shown(one)} against {_shown(other)})"


def _shown(seconds):
    return f"{seconds:.2f} s" if seconds >= 1 else f"{1000 * seconds:.1f} ms"
