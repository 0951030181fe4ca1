"""Leads a Bol Processor item through all the steps from its symbols to a score.

An *item* is one whole expression, which a grammar derives or a data file lists. `produce` is the
way in for a whole file, and `realise` for an item that the user has derived by hand. Both also give
the texts of the steps between, and the times in seconds from `time_setting` if the file needs them.
"""

import random
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

from rtedit._errors import RteditError, Warn, quoted
from rtedit._progress import tracked
from rtedit.generate.bol.bars import join_scores
from rtedit.generate.bol.copies import MAX_COPIED_SYMBOLS
from rtedit.generate.bol.engine import Engine
from rtedit.generate.bol.language import random_item
from rtedit.generate.bol.notes import Convention, conventions_of, is_note
from rtedit.generate.bol.performance import time_setting_of
from rtedit.generate.bol.phases import (
    complete_expression,
    phase_diagram,
    time_patterns,
    timed_objects,
)
from rtedit.generate.bol.polymetry import Fields, atoms, interpret, metronome_of
from rtedit.generate.bol.score_building import score_of
from rtedit.generate.bol.serial import apply_serial_tools
from rtedit.generate.bol.settings import Settings
from rtedit.generate.bol.source import BolSource
from rtedit.generate.bol.symbols import SILENCE, Kind, Symbol, text_of
from rtedit.generate.bol.tempos import USUAL_METRONOME, extract_tempos, metronome_changes
from rtedit.generate.bol.time_patterns import beat_stretches
from rtedit.generate.result import GeneratedMusic, Stage
from rtedit.rhythm.tempo import Tempo
from rtedit.rhythm.warning_list import Losses

FREE_BEATS, BEATS_PER_SYMBOL = 20_000, 16
"""The most beats that all the voices may last in sum, and how many more each symbol allows."""
MAX_SECTION = 64
"""The most beats that a section header, such as `3+2`, may give to one bar."""

_MOST_NAMES_IN_A_MESSAGE = 8
_PERFORMED_ELSEWHERE = {"_mm", "_striated", "_smooth", "_destru", "_randomize"}
"""The controls that `Controls` does not perform, but that take effect and so need no warning."""


def produce(source: BolSource, seed: int, warn: Warn) -> GeneratedMusic:
    """Return the music of a grammar's item for this seed, or of all the items of a data file.

    Raise `RteditError` if there is no item that can be played.

    >>> from rtedit.generate.bol.source import parse_source
    >>> score = produce(parse_source("a {1, b c d} e _"), 0, print).score
    >>> tree_text(score.voices[0].bars[0])
    '((4 4) (1 (1 (1 1 1)) 2))'
    """
    production = _Production(source, random.Random(seed))
    if source.subgrammars:
        item = random_item(Engine(source), production.chance, production.add_warning)
        result = production.realise(item)
    else:
        result = production.realise_data()
    production.report(warn)
    return result


def realise(source: BolSource, item: Sequence[Symbol], warn: Warn) -> GeneratedMusic:
    """Return the music of an item that has been derived from the source's grammar."""
    production = _Production(source, random.Random(0))
    result = production.realise(item)
    production.report(warn)
    return result


class _Production:
    """The making of one source's music. It gathers the warnings, so that each is given only once.

    Its dicts of None serve as sets that keep their order.
    """

    def __init__(self, source: BolSource, chance: random.Random) -> None:
        self.chance = chance
        self._source = source
        self._controls = [
            control for subgrammar in source.subgrammars for control in subgrammar.controls
        ]
        self._ignored = {control.name for control in self._controls}
        self._warnings = dict.fromkeys(source.warnings)
        self._variables: dict[str, None] = {}
        self._scale_notes: dict[str, None] = {}
        self._beats_left = Fraction(FREE_BEATS)

    def add_warning(self, message: str) -> None:
        self._warnings[message] = None

    def report(self, warn: Warn) -> None:
        """Pass on all the warnings that have been gathered."""
        for message in self._warnings:
            warn(message)
        if names := _first_names(self._variables):
            warn(f"these variables stand for nothing, so each is a silence: {names}")
        if names := _first_names(self._scale_notes):
            warn(f"rtedit does not read scales, so these notes have a label but no pitch: {names}")
        Losses(sorted(self._ignored - _PERFORMED_ELSEWHERE)).tell(warn)

    def realise_data(self) -> GeneratedMusic:
        """Return the items of a data file in turn. Invalid ones are left out, unless all are."""
        results: list[GeneratedMusic] = []
        errors: list[RteditError] = []
        for number, item in enumerate(tracked(self._source.items), 1):
            try:
                results.append(self.realise(item.symbols(self._source.alphabet)))
            except RteditError as error:
                error.line = error.line or item.lines[0].number
                errors.append(error)
                self.add_warning(f"{error}; so item {number} is left out")
        if not results:
            raise errors[0] if errors else RteditError("there is nothing to play")
        return results[0] if len(results) == 1 else _in_succession(results)

    def realise(self, item: Sequence[Symbol]) -> GeneratedMusic:
        """Return the music of one item, or raise `RteditError` if it is invalid or too long."""
        source = self._source
        symbols = apply_serial_tools(list(self._playable_symbols(item)), self.chance)
        settings = self._settings_for(symbols)
        root = interpret(symbols, self._ignored, settings, self.add_warning)
        self._beats_left += BEATS_PER_SYMBOL * len(symbols)
        voice_count = 1 + max((timed.sequence for timed in timed_objects(root)), default=0)
        self._check_length(root, voice_count)
        metronome = metronome_changes(root, settings.tempo or USUAL_METRONOME)
        is_tempo_given = settings.tempo or any(atom.metronome for atom in atoms(root))
        setting, performance = time_setting_of(root, source, settings, metronome, self.add_warning)
        # Unless time is smooth, the metronome sets the beats and time patterns are only silences.
        patterns = time_patterns(root) if settings.is_smooth else []
        tempos = extract_tempos(
            root, metronome, beat_stretches(patterns, source.alphabet.time_patterns)
        )
        self._check_length(root, voice_count)
        self._beats_left -= root.length * voice_count
        score = score_of(root, _sections(symbols), self.add_warning)
        if is_tempo_given or tempos != [Tempo()]:
            score = replace(score, tempos=tuple(tempos))
        # The times in `root` are now the written ones, but these texts show Bol Processor's own.
        interpret_again = partial(interpret, symbols, set[str](), settings)
        stages = [
            Stage("Item", partial(text_of, item), lambda: score),
            Stage(
                "Complete expression", lambda: complete_expression(interpret_again()), lambda: score
            ),
            Stage("Phase diagram", lambda: phase_diagram(interpret_again()), lambda: score),
        ]
        return GeneratedMusic(score, stages, setting, performance)

    def _playable_symbols(self, item: Sequence[Symbol]) -> Iterator[Symbol]:
        """Yield the item's symbols with the glossary applied, and no names left but those of notes.

        A note of a scale becomes a sound-object, and any other name a silence.
        """
        glossary, added = self._source.glossary, 0
        for word in item:
            meaning = glossary.get(word.text, [word]) if word.kind is Kind.NAME else [word]
            added += len(meaning) - 1
            if added > MAX_COPIED_SYMBOLS:
                raise word.error(f"the glossary adds more than {MAX_COPIED_SYMBOLS} symbols")
            for symbol in meaning:
                if symbol.kind is not Kind.NAME or is_note(symbol.name):
                    yield symbol
                elif self._source.alphabet.may_be_scale_note(symbol.name):
                    self._scale_notes[symbol.name] = None
                    yield replace(symbol, kind=Kind.OBJECT)
                else:
                    self._variables[symbol.name] = None
                    yield replace(symbol, kind=Kind.SIGN, text=SILENCE)

    def _settings_for(self, symbols: list[Symbol]) -> Settings:
        """Return the file's settings, as the grammar's headings and the item itself change them."""
        settings = self._source.settings
        for control in self._controls:
            if control.is_control("_mm"):
                settings = settings._replace(tempo=metronome_of(control))
        for control in (*self._controls, *symbols):
            if control.is_control("_smooth", "_striated"):
                settings = settings._replace(is_smooth=control.name == "_smooth")
        names = {symbol.name for symbol in symbols if symbol.kind is Kind.NAME}
        if any(conventions_of(name) == {Convention.INDIAN} for name in names):
            settings = settings._replace(convention=Convention.INDIAN)
        return settings

    def _check_length(self, root: Fields, voice_count: int) -> None:
        if root.length * voice_count > self._beats_left:
            raise max(atoms(root), key=lambda atom: atom.length).symbol.error(
                f"the music lasts longer than the limit of {FREE_BEATS} beats in all its voices, "
                f"and {BEATS_PER_SYMBOL} more for each symbol"
            )


def _first_names(names: dict[str, None]) -> str:
    """Return the first few names, for a message."""
    first = list(names)[:_MOST_NAMES_IN_A_MESSAGE]
    return ", ".join(first if len(first) == len(names) else [*first, "…"])


def _sections(symbols: list[Symbol]) -> list[int]:
    """Return the beats in each bar of the item's section header, or none if it has no header."""
    header = next((symbol for symbol in symbols if symbol.kind is Kind.SECTIONS), None)
    sections = list(map(int, header.text.split("+"))) if header else []
    if header and not all(1 <= beats <= MAX_SECTION for beats in sections):
        raise header.error(f"each section of {quoted(header.text)} needs 1 to {MAX_SECTION} beats")
    return sections


def _in_succession(results: list[GeneratedMusic]) -> GeneratedMusic:
    """Join the results of several items into one. It keeps only the first one's `setting`."""
    score = join_scores([result.score for result in results])

    def text(stage: int) -> str:
        return "\n\n".join(result.stages[stage].text() for result in results)

    stages = [
        Stage(stage.name, partial(text, index), lambda: score)
        for index, stage in enumerate(results[0].stages)
    ]
    performances = [result.performance for result in results if result.performance]
    return GeneratedMusic(
        score, stages, results[0].setting, join_scores(performances) if performances else None
    )
