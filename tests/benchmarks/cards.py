"""How long the cards take for real bars, in the default style and under tree rules.

A process searches the bars of one set in turn, as a composer's window would. A bar's time is the
median of three such processes.
"""

import statistics
import tempfile
import warnings
from itertools import islice
from pathlib import Path

import rtedit
from tests.benchmarks import timed
from tests.benchmarks.speed import deep_bars, measure, shown
from tests.support.music import score
from tests.support.outside import files_in, lines_of

_PRICED_AUTOMATON = """
based on: conventional
final: q
n -> q
r -> q
s -> q
o -> q
d -> q
2(q, q) -> q
*(q...) -> q cost 1
"""


def run():
    with tempfile.TemporaryDirectory() as folder:
        priced = Path(folder, "priced.style")
        priced.write_text(_PRICED_AUTOMATON, encoding="utf-8")
        tree_rules = {"forbidden patterns": "beaming by the metre", "a priced automaton": priced}
        for name, bars in (("OpenMusic", _openmusic_bars()), ("the editions", _edition_bars())):
            title = f"{len(bars)} bars from {name}"
            first, ten = zip(*measure(timed.cards, bars, 10, "conventional"), strict=True)
            yield _row(f"{title}, ten cards, median", statistics.median(ten), 0.016)
            yield _row(f"{title}, ten cards, 95%", _percentile(ten, 95), 0.1)
            yield _row(f"{title}, ten cards, 99%", _percentile(ten, 99), 0.1)
            yield _row(f"{title}, the slowest first card", max(first), 0.3)
            for rules, style in tree_rules.items():
                first, _ = zip(*measure(timed.cards, bars, 1, style), strict=True)
                yield _row(f"{title}, first card under {rules}, 99%", _percentile(first, 99), 0.3)
    firsts = (
        measure(timed.cards, [bar], 1, "conventional")[0][0] for bar in islice(deep_bars(), 5)
    )
    yield _row("first card, slowest of five 60-note bars four levels deep", max(firsts), 0.3)


def _openmusic_bars():
    scores = (score(line["tree"]) for line in lines_of("openmusic-trees.jsonl"))
    return list(dict.fromkeys(bar for s in scores for voice in s.voices for bar in voice.bars))


def _edition_bars():
    """The first bar with each distinct tree, with its pitches and marks."""
    bars = {}
    with warnings.catch_warnings(action="ignore"):
        for path in files_in("editions", "*.mxl"):
            for voice in rtedit.load(path).voices:
                for bar in voice.bars:
                    bars.setdefault(rtedit.tree_text(bar), bar)
    return list(bars.values())


def _percentile(times, percent):
    return statistics.quantiles(times, n=100, method="inclusive")[percent - 1]


def _row(job, seconds, target):
    return job, shown(seconds), seconds <= target
