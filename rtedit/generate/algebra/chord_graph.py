"""Writes the transducer that harmonises a piece along a graph of chords (a `.chords` file).

A transducer is a set of rules that rewrites a tree from the root down (see `machines`). This is the
Progression transducer of Drewes and Högberg's paper. Its state `<c,d>` harmonises a passage that
begins on chord c and leads to chord d. It may divide the passage along a *walk*, a series of chords
that the graph allows: for I IV V, `<I,V>` hands the first part to `<I,IV>` and the second to
`<IV,V>`. Or it moves the whole passage to the tones of c. The state `P` copies a passage as it is.
"""

import re
from collections.abc import Iterable
from itertools import pairwise, product
from math import ceil

from rtedit._errors import RteditError, quoted
from rtedit.generate.algebra.treebag import lines_without_comments

MAX_CHORDS = 12
_PART_COUNTS = range(2, 9)
"""The numbers of parts that a concatenation may have."""
_MOST_WALKS = 12
"""The most rules for one state and number of parts. They are picked evenly from all the walks."""
_MOST_WALKS_FOLLOWED = 5000
"""The most unfinished walks that are kept after each step, since their number multiplies."""
_CHORD_LINE = re.compile(
    r"(?P<name>\w+)\s*:(?P<tones>(?:\s*-?[0-9]{1,3}\b)+)\s*->(?P<next>[\w\s]+)"
)


def transducer_text(text: str) -> str:
    """Return the transducer for a graph of chords, in Treebag's syntax.

    Each line of `text` gives a chord's name, its tones in semitones above A, and the chords that
    may follow it. The progression begins and ends on the first chord. Raise `RteditError` if the
    graph is invalid.

    >>> lines = transducer_text("I: 3 7 10 -> V \\n V: 10 2 5 -> I").splitlines()
    >>> lines[6].strip()
    '<I,I>[CONCAT[x1,x2]] -> CONCAT[<I,V>[x1], <V,I>[x2]] weight 4,'
    """
    tones, edges = _parse_graph(text)
    home = next(iter(tones))
    within_two_steps = [
        (start, end)
        for start, end in product(tones, repeat=2)
        if end in edges[start] or any(end in edges[middle] for middle in edges[start])
    ]
    pairs = list(dict.fromkeys([(home, home), *within_two_steps]))
    rules = []
    for start, end in pairs:
        state = _state(start, end)
        # Only the state that reads the whole piece divides it into more than two parts.
        part_counts = _PART_COUNTS if start == end == home else _PART_COUNTS[:1]
        for part_count in part_counts:
            for walk in _some_walks(edges, start, end, part_count):
                states = [_state(*step) for step in pairwise(walk)]
                rules.append(f"{_concatenation_rule(state, states)} weight 4")
        if start == end or end in edges[start]:
            # To stay on one chord is the last resort, for a passage that cannot be divided.
            weight = "0.000001" if start == end else "1"
            rules.append(f"{state}[x1] -> CHORD({tones[start]})[P[x1]] weight {weight}")
    rules += (_concatenation_rule("P", ["P"] * part_count) for part_count in _PART_COUNTS)
    concats = [f"CONCAT:{part_count}" for part_count in _PART_COUNTS]
    chords = [f"CHORD({chord}):1" for chord in dict.fromkeys(tones.values())]
    return "\n".join(
        [
            "generators.tdTransducer:",
            f"( {_in_braces(concats)},",
            f"  {_in_braces([*concats, *chords])},",
            f"  {_in_braces(['P', *(_state(*pair) for pair in pairs)])},",
            "  {P},",
            "  {",
            ",\n".join(f"    {rule}" for rule in rules),
            "  },",
            f"  {_state(home, home)} )\n",
        ]
    )


def _state(start: str, end: str) -> str:
    return f"<{start},{end}>"


def _in_braces(elements: Iterable[str]) -> str:
    return "{" + ", ".join(elements) + "}"


def _concatenation_rule(state: str, states: list[str]) -> str:
    """Return the rule by which `state` hands each part of a concatenation to one of `states`."""
    variables = [f"x{number}" for number in range(1, len(states) + 1)]
    calls = (f"{called}[{variable}]" for called, variable in zip(states, variables, strict=True))
    return f"{state}[CONCAT[{','.join(variables)}]] -> CONCAT[{', '.join(calls)}]"


def _some_walks(
    edges: dict[str, list[str]], start: str, end: str, steps: int
) -> list[tuple[str, ...]]:
    """Return up to `_MOST_WALKS` series of chords that go from `start` to `end` in `steps`."""
    walks: list[tuple[str, ...]] = [(start,)]
    for _ in range(steps):
        longer = [(*walk, chord) for walk in walks for chord in edges[walk[-1]]]
        walks = longer[:_MOST_WALKS_FOLLOWED]
    walks = [walk for walk in walks if walk[-1] == end]
    stride = max(ceil(len(walks) / _MOST_WALKS), 1)
    return walks[::stride]


def _parse_graph(text: str) -> tuple[dict[str, str], dict[str, list[str]]]:
    """Return, by each chord's name, its tones joined by commas and the chords that may follow."""
    tones: dict[str, str] = {}
    edges, line_numbers = {}, {}
    for number, line in lines_without_comments(text):
        match = _CHORD_LINE.fullmatch(line)
        if not match or len(tones) == MAX_CHORDS:
            raise RteditError(
                f"expected up to {MAX_CHORDS} lines such as 'IV: 8 0 3 -> V I'", number
            )
        name = match["name"]
        tones[name] = ",".join(match["tones"].split())
        edges[name], line_numbers[name] = match["next"].split(), number
    for chord, targets in edges.items():
        for target in targets:
            if target not in tones:
                raise RteditError(
                    f"the chord {quoted(target)} has no line of its own", line_numbers[chord]
                )
    if not tones:
        raise RteditError("the graph has no chords")
    return tones, edges
