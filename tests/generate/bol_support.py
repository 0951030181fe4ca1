"""Shorthand for running Bol Processor's texts."""

from itertools import islice

from rtedit import events
from rtedit.generate.bol.engine import Engine
from rtedit.generate.bol.language import all_items
from rtedit.generate.bol.production import produce
from rtedit.generate.bol.source import parse_source
from rtedit.generate.bol.symbols import text_of


def produced(source, seed=0, warnings=None):
    return produce(parse_source(source), seed, [].append if warnings is None else warnings.append)


def items(grammar, count=50):
    return sorted(text_of(item) for item in islice(all_items(Engine(parse_source(grammar))), count))


def item(grammar, seed=0):
    return produced(grammar, seed).stages[0].text()


def notes(score):
    """Each note as `NAME@ONSET+LENGTH`, in beats."""
    return " ".join(
        f"{name}@{4 * event.onset}+{4 * event.duration}"
        for event in sorted(events(score), key=lambda event: event.onset)
        for name in event.sound.pitches or [event.sound.label]
    )


def names(score):
    return " ".join(note.partition("@")[0] for note in notes(score).split())


def tempo_marks(score):
    """Each tempo as its beat and its beats per minute."""
    return [(4 * tempo.onset, tempo.per_minute) for tempo in score.tempos]


def signatures(score):
    return " ".join(str(bar.signature) for bar in score.voices[0].bars)
