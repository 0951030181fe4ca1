"""The phase diagram: the objects in their sequences, with prolongations and ties merged."""

from collections import defaultdict
from dataclasses import dataclass, field
from fractions import Fraction
from math import lcm

from rtedit._errors import RteditError
from rtedit._progress import checkpoint
from rtedit.generate.bol.polymetry import Atom, Fields, Run, atoms
from rtedit.generate.bol.symbols import FILL, PROLONG, SILENCE, Kind
from rtedit.rhythm.sound import Sound

MAX_SEQUENCES = 512
MAX_COLUMNS = 2000
"""Past this, the complete expression and the diagram are told in fractions."""


@dataclass(eq=False)
class Sounding:
    """An object from its attack to its end, and the atoms that it fills."""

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


def soundings(root: Fields) -> list[Sounding]:
    """The notes and sound-objects, in time order."""
    return [each for each in _in_sequences(root) if each.atom.is_object]


def time_patterns(root: Fields) -> list[Sounding]:
    """The time patterns, in time order. They take time as objects do, but are silent."""
    return [each for each in _in_sequences(root) if not each.atom.is_object]


def _in_sequences(root: Fields) -> list[Sounding]:
    """A first field goes on with the sequence around it, and the others begin new ones."""
    found: list[Sounding] = []
    ends: list[Fraction] = [root.length]

    def follow(fields: Fields, sequence: int, last: Sounding | None) -> Sounding | None:
        for rank, run in enumerate(fields.runs):
            checkpoint()
            own, held = sequence, last
            if rank and not fields.in_turn:
                own = next((i for i, end in enumerate(ends) if end <= fields.onset), len(ends))
                ends[own : own + 1], held = [fields.onset + fields.length], None
                if own >= MAX_SEQUENCES:
                    raise RteditError(
                        f"more fields are played together than the limit of {MAX_SEQUENCES}"
                    )
            for item in run.items:
                if isinstance(item, Fields):
                    held = follow(item, own, held)
                elif item.is_object or item.symbol.kind is Kind.TIME_PATTERN:
                    found.append(Sounding(item, own, item.onset + item.length))
                    held = found[-1] if item.length else held
                elif item.symbol.is_sign(PROLONG) and held:
                    held.end = item.onset + item.length
                    held.continuations.append(item)
                elif item.length:
                    held = None
            last = held if fields.in_turn or not rank else last
        return last

    follow(root, 0, None)
    return _tied(sorted(found, key=lambda each: each.atom.onset))


def _tied(found: list[Sounding]) -> list[Sounding]:
    """Merge each `&a` into the `a&` before it: that which ends as it begins, or else the first."""
    waiting: dict[object, list[Sounding]] = defaultdict(list)
    kept = []
    for each in found:
        text, sound = each.atom.symbol.text, each.atom.sound
        open_ties = waiting[sound.pitches[0].midi if sound and sound.pitches else each.name]
        first = each
        if text.startswith("&") and open_ties:
            touching = (tie for tie in open_ties[-MAX_SEQUENCES:] if tie.end == each.atom.onset)
            first = next(touching, open_ties[0])
            open_ties.remove(first)
        if first is each:
            kept.append(each)
        else:
            first.end = max(first.end, each.end)
            first.continuations += [each.atom, *each.continuations]
        if text.endswith("&"):
            open_ties.append(first)
    return kept


def complete_expression(root: Fields) -> str:
    """With every field padded to one speed, as Bel writes it, if that is not too long."""
    density = _density(root)
    padded = root.length * density <= MAX_COLUMNS

    def of_atom(atom: Atom) -> str:
        name = (
            SILENCE
            if atom.symbol.kind is Kind.NUMBER or atom.symbol.text == FILL
            else atom.symbol.text
        )
        if not atom.length:
            return f"<<{name}>>" if atom.is_object else ""
        return (
            name + " _" * (int(atom.length * density) - 1)
            if padded
            else f"{{{atom.length}, {name}}}"
        )

    def of_run(run: Run) -> str:
        return " ".join(
            filter(None, (of_atom(i) if isinstance(i, Atom) else of_fields(i) for i in run.items))
        )

    def of_fields(fields: Fields) -> str:
        words = list(filter(None, map(of_run, fields.runs)))
        return " ".join(words) if fields.in_turn or len(words) < 2 else f"{{{', '.join(words)}}}"

    return f"/{density if padded else 1} {of_fields(root)}"


def phase_diagram(root: Fields) -> str:
    """A row for each sequence, and a column for each date at which anything begins or ends."""
    objects = [each for each in soundings(root) if each.atom.length]
    density = _density(root)
    if root.length * density <= MAX_COLUMNS // 10:
        dates = [Fraction(column, density) for column in range(int(root.length * density))]
    else:
        dates = sorted(
            {Fraction(0), *(t for e in objects for t in (e.atom.onset, e.end))} - {root.length}
        )
    shown = dates[:MAX_COLUMNS]
    rows = [[*map(str, shown), str(root.length) if shown == dates else "…"]]
    for sequence in sorted({each.sequence for each in objects}):
        own = [each for each in objects if each.sequence == sequence]
        cells = (
            {Fraction(0): SILENCE}
            | {e.end: SILENCE for e in own}
            | {e.atom.onset: e.name for e in own}
        )
        rows.append([*(cells.get(date, PROLONG) for date in shown), "NIL"])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def _density(root: Fields) -> int:
    return lcm(*(atom.length.denominator for atom in atoms(root)))
