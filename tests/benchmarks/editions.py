"""rtedit's times beside its peers' on real editions, with all their marks.

A process does one job for every edition. An edition's time is the median of three such processes.
The figure is the median of the editions' ratios, and the ratio of the totals stands beside it.
"""

import shutil
import statistics
import tempfile
from pathlib import Path

from tests.benchmarks import timed
from tests.benchmarks.speed import in_turns, times_as_long
from tests.support.outside import files_in


def run():
    with tempfile.TemporaryDirectory() as folder:
        # The jobs write beside the files that they read.
        paths = [Path(shutil.copy(path, folder)) for path in files_in("editions", "*.mxl")]
        jobs = (timed.load, timed.restyle, timed.music21_load, timed.to_svg, timed.verovio_to_svg)
        load, restyle, music21_load, svg, verovio_svg = in_turns(
            *((timed.on_each, job, paths) for job in jobs), rounds=3
        )
    for job, ours, theirs, target in (
        ("music21's import against ours", load, music21_load, 5),
        ("Verovio's SVG against ours", svg, verovio_svg, 1.25),
        ("music21's import against our reading, restyling and writing", restyle, music21_load, 1.5),
    ):
        ratio = statistics.median(other / own for own, other in zip(ours, theirs, strict=True))
        totals = times_as_long(sum(theirs), sum(ours))
        yield f"{job}, {len(paths)} editions", f"{ratio:.2f} ×; in all {totals}", ratio >= target
