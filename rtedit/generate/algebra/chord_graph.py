"""Writes the paper's Progression transducer for a graph of chords.

A state `<c,d>` harmonises a passage that begins on chord c and leads to chord d. It hands the
parts of a concatenation on along a walk in the graph, or settles the passage on c.
"""

import re
from collections.abc import Iterator
from itertools import pairwise

from rtedit._errors import RteditError, quoted

MAX_CHORDS = 12
_RANKS = range(2, 9)
_MOST_WALKS = 12


def transducer_text(text: str) -> str:
    """From lines such as `IV: 8 0 3 -> V I`. The progression begins and ends on the first chord."""
    tones, edges = _graph(text)
    home = next(iter(tones))
    pairs = [
        (c, d)
        for c in tones
        for d in tones
        if d in edges[c] or any(d in edges[b] for b in edges[c])
    ]
    pairs = list(dict.fromkeys([(home, home), *pairs]))
    rules = []
    for start, end in pairs:
        for rank in _RANKS if start == end == home else _RANKS[:1]:
            walks = list(_walks(edges, start, end, rank))
            for walk in walks[:: -(-len(walks) // _MOST_WALKS) or 1]:
                parts = (f"<{c},{d}>[x{index}]" for index, (c, d) in enumerate(pairwise(walk), 1))
                rules.append(
                    f"<{start},{end}>[{_read('CONCAT', rank)}] "
                    f"-> CONCAT[{', '.join(parts)}] weight 4"
                )
        if start == end or end in edges[start]:
            rules.append(
                f"<{start},{end}>[x1] -> CHORD({tones[start]})[P[x1]] "
                f"weight {'0.000001' if start == end else 1}"
            )
    concats = ", ".join(f"CONCAT:{rank}" for rank in _RANKS)
    rules += (
        f"P[{_read('CONCAT', n)}] -> CONCAT[{', '.join(f'P[x{i}]' for i in range(1, n + 1))}]"
        for n in _RANKS
    )
    chords = ", ".join(f"CHORD({each}):1" for each in dict.fromkeys(tones.values()))
    return "\n".join(
        [
            "generators.tdTransducer:",
            f"( {{{concats}}},",
            f"  {{{concats}, {chords}}},",
            f"  {{P, {', '.join(f'<{c},{d}>' for c, d in pairs)}}},",
            "  {P},",
            "  {",
            ",\n".join(f"    {rule}" for rule in rules),
            "  },",
            f"  <{home},{home}> )\n",
        ]
    )


def _read(symbol: str, rank: int) -> str:
    return f"{symbol}[{','.join(f'x{index}' for index in range(1, rank + 1))}]"


def _walks(
    edges: dict[str, list[str]], start: str, end: str, steps: int
) -> Iterator[tuple[str, ...]]:
    walks: list[tuple[str, ...]] = [(start,)]
    for _ in range(steps):
        walks = [(*walk, chord) for walk in walks for chord in edges[walk[-1]]][:5000]
    return (walk for walk in walks if walk[-1] == end)


def _graph(text: str) -> tuple[dict[str, str], dict[str, list[str]]]:
    tones: dict[str, str] = {}
    edges, lines = {}, {}
    for number, line in enumerate(text.split("\n"), 1):
        if code := line.partition("%")[0].strip():
            match = re.fullmatch(r"(\w+)\s*:((?:\s*-?[0-9]{1,3}\b)+)\s*->([\w\s]+)", code)
            if not match or len(tones) == MAX_CHORDS:
                raise RteditError(
                    f"expected up to {MAX_CHORDS} lines such as 'IV: 8 0 3 -> V I'", number
                )
            name = match[1]
            tones[name] = ",".join(match[2].split())
            edges[name], lines[name] = match[3].split(), number
    for chord, targets in edges.items():
        if unknown := [target for target in targets if target not in tones]:
            raise RteditError(
                f"the chord {quoted(unknown[0])} has no line of its own", lines[chord]
            )
    if not tones:
        raise RteditError("the graph has no chords")
    return tones, edges
