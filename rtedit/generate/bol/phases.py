"""Lists the objects of an interpreted expression, with their prolongations and ties merged.

An *object* is a note or a named sound, and a *date* is a time in beats. Each object is put in a
*sequence*, a row of objects that follow one another. The two *fields* of `{a b, c d e}` are played
together, and so are in different sequences. Bol Processor calls the table of these rows the *phase
diagram*. This module also prints that table, and the *complete expression*, in which every field is
written at one speed.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from math import lcm

from rtedit._errors import RteditError
from rtedit._progress import checkpoint
from rtedit.generate.bol.polymetry import Atom, FieldRun, Fields, atoms
from rtedit.generate.bol.symbols import FILL, PROLONG, SILENCE, Kind
from rtedit.rhythm.sound import Sound

MAX_SEQUENCES = 512
MAX_COLUMNS = 2000
"""The most columns of a phase diagram, and the most units that are written out with `_`."""


@dataclass(eq=False)
class TimedObject:
    """An object or a time pattern, from the `atom` that begins it to its `end` in beats.

    `sequence` is its row in the phase diagram, from 0. `continuations` are the later atoms that it
    lasts through: its prolongations `_`, and the objects that are tied to it.
    """

    atom: Atom
    sequence: int
    end: Fraction
    continuations: list[Atom] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.atom.symbol.name

    @property
    def sound(self) -> Sound:
        assert self.atom.sound
        return self.atom.sound


def timed_objects(root: Fields) -> list[TimedObject]:
    """Return the notes and sound-objects of an expression, in time order."""
    return [timed for timed in _in_sequences(root) if timed.atom.is_object]


def time_patterns(root: Fields) -> list[TimedObject]:
    """Return the time patterns, in time order. They take time as objects do, but are silent."""
    return [timed for timed in _in_sequences(root) if not timed.atom.is_object]


def dates_of(objects: Sequence[TimedObject]) -> list[Fraction]:
    """Return 0 and each date at which one of the objects begins or ends, in order."""
    onsets = (timed.atom.onset for timed in objects)
    return sorted({Fraction(0), *onsets, *(timed.end for timed in objects)})


def _in_sequences(root: Fields) -> list[TimedObject]:
    """Return the objects and the time patterns, in time order, each with its sequence.

    A first field goes on with the sequence around it. Each other field takes the first sequence
    that is free by then.
    """
    objects: list[TimedObject] = []
    taken_until = [root.length]  # The date until which each sequence is taken.

    def follow(fields: Fields, sequence: int, last: TimedObject | None) -> TimedObject | None:
        """Add a group's objects. Take and return the object that a `_` would prolong, if any."""
        for run_index, run in enumerate(fields.runs):
            checkpoint()
            run_sequence, held = sequence, last
            if run_index > 0 and not fields.in_turn:
                run_sequence = next(
                    (index for index, end in enumerate(taken_until) if end <= fields.onset),
                    len(taken_until),
                )
                # The slice appends the sequence if it is a new one.
                taken_until[run_sequence : run_sequence + 1] = [fields.onset + fields.length]
                held = None
                if run_sequence >= MAX_SEQUENCES:
                    raise RteditError(
                        f"more fields are played together than the limit of {MAX_SEQUENCES}"
                    )
            for item in run.items:
                if isinstance(item, Fields):
                    held = follow(item, run_sequence, held)
                elif item.is_object or item.symbol.kind is Kind.TIME_PATTERN:
                    objects.append(TimedObject(item, run_sequence, item.onset + item.length))
                    held = objects[-1] if item.length else held
                elif item.symbol.is_sign(PROLONG) and held:
                    held.end = item.onset + item.length
                    held.continuations.append(item)
                elif item.length:
                    held = None
            last = held if fields.in_turn or run_index == 0 else last
        return last

    follow(root, 0, None)
    return _merge_ties(sorted(objects, key=lambda timed: timed.atom.onset))


def _merge_ties(objects: list[TimedObject]) -> list[TimedObject]:
    """Merge each `&a` into an `a&` before it: one that ends as it begins, or else the first."""
    waiting: dict[object, list[TimedObject]] = defaultdict(list)
    kept = []
    for timed in objects:
        text, sound = timed.atom.symbol.text, timed.atom.sound
        open_ties = waiting[sound.pitches[0].midi if sound and sound.pitches else timed.name]
        first = timed
        if text.startswith("&") and open_ties:
            touching = (tie for tie in open_ties[-MAX_SEQUENCES:] if tie.end == timed.atom.onset)
            first = next(touching, open_ties[0])
            open_ties.remove(first)
        if first is timed:
            kept.append(timed)
        else:
            first.end = max(first.end, timed.end)
            first.continuations += [timed.atom, *timed.continuations]
        if text.endswith("&"):
            open_ties.append(first)
    return kept


def complete_expression(root: Fields) -> str:
    """Return the expression with every object padded by `_` to one speed, as Bel writes it.

    If that would be too long, each object is given its length as a fraction instead.

    >>> from rtedit.generate.bol.alphabet import Alphabet
    >>> from rtedit.generate.bol.polymetry import interpret
    >>> from rtedit.generate.bol.symbols import tokenise
    >>> complete_expression(interpret(tokenise("{a b, c d e}", Alphabet()), set()))
    '/3 {a _ _ b _ _, c _ d _ e _}'
    """
    units_per_beat = _units_per_beat(root)
    padded = root.length * units_per_beat <= MAX_COLUMNS

    def of_atom(atom: Atom) -> str:
        name = (
            SILENCE
            if atom.symbol.kind is Kind.NUMBER or atom.symbol.text == FILL
            else atom.symbol.text
        )
        if not atom.length:
            return f"<<{name}>>" if atom.is_object else ""
        if padded:
            return name + " _" * (int(atom.length * units_per_beat) - 1)
        return f"{{{atom.length}, {name}}}"

    def of_run(run: FieldRun) -> str:
        words = (of_atom(item) if isinstance(item, Atom) else of_fields(item) for item in run.items)
        return " ".join(filter(None, words))

    def of_fields(fields: Fields) -> str:
        words = list(filter(None, map(of_run, fields.runs)))
        return " ".join(words) if fields.in_turn or len(words) < 2 else f"{{{', '.join(words)}}}"

    return f"/{units_per_beat if padded else 1} {of_fields(root)}"


def phase_diagram(root: Fields) -> str:
    """Return a table with a row for each sequence, under a row of dates in beats.

    A short expression has a column for every unit, and a long one for each date at which an object
    begins or ends. Each row ends with NIL, as in Bol Processor.
    """
    objects = [timed for timed in timed_objects(root) if timed.atom.length]
    units_per_beat = _units_per_beat(root)
    if root.length * units_per_beat <= MAX_COLUMNS // 10:
        dates = [
            Fraction(column, units_per_beat) for column in range(int(root.length * units_per_beat))
        ]
    else:
        dates = [date for date in dates_of(objects) if date != root.length]
    shown = dates[:MAX_COLUMNS]
    rows = [[*map(str, shown), str(root.length) if shown == dates else "…"]]
    for sequence in sorted({timed.sequence for timed in objects}):
        in_sequence = [timed for timed in objects if timed.sequence == sequence]
        # A silence begins wherever an object ends, unless another object begins there.
        cells = dict.fromkeys([Fraction(0), *(timed.end for timed in in_sequence)], SILENCE)
        cells |= {timed.atom.onset: timed.name for timed in in_sequence}
        rows.append([*(cells.get(date, PROLONG) for date in shown), "NIL"])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def _units_per_beat(root: Fields) -> int:
    """Return the fewest units in a beat with which every atom lasts a whole number of units."""
    return lcm(*(atom.length.denominator for atom in atoms(root)))
