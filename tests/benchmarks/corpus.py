"""A fixed sample of music21's corpus."""

import random
import warnings
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import music21

ROOT = Path(music21.common.getCorpusFilePath())
# Larger ABC files hold whole books.
_MOST_BYTES = {".abc": 5000, ".mxl": 250_000}


def works(each, suffixes):
    """Up to `each` works from every composer or collection."""
    folders = defaultdict(list)
    for path in sorted(ROOT.rglob("*")):
        if path.suffix in suffixes and path.stat().st_size <= _MOST_BYTES.get(path.suffix, 10**6):
            folders[composer_of(path)].append(path)
    chance = random.Random(0)
    return [p for own in folders.values() for p in chance.sample(own, min(each, len(own)))]


def composer_of(path):
    return path.relative_to(ROOT).parts[0]


def parsed(path):
    with warnings.catch_warnings(action="ignore"):
        stream = music21.converter.parse(path)
    return stream.scores[0] if isinstance(stream, music21.stream.Opus) else stream


def on_all_cores(work, items):
    with ProcessPoolExecutor() as pool:
        items = list(items)
        return list(pool.map(work, items, chunksize=1 + len(items) // 200))
