"""The subcommands, such as `rtedit convert`.

Each is a function under `@command`, which gives its name, its summary and its arguments.

A ranked tree, or term, is a rhythm tree without weights, whose nodes divide time into a prime
number of equal parts. A recipe is the file of a grammar or of a chain of transducers.
"""

import json
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import partial
from itertools import islice
from pathlib import Path
from time import process_time
from typing import NamedTuple

from rtedit._api import chosen_style, selection_of
from rtedit._errors import RteditError, error_context, ignore_warnings, quoted
from rtedit._files import write_atomically
from rtedit._progress import watched_by
from rtedit.cli import tasks
from rtedit.cli.arguments import (
    EACH_PIECE,
    INPUT,
    INPUTS,
    MANY_FILES,
    OUTPUT,
    PIECE,
    QUANTISING,
    STYLE,
    Argument,
    argument,
    at_least,
    one_of,
    primes,
    within,
)
from rtedit.cli.batch import for_each_file
from rtedit.cli.messages import say, warn
from rtedit.cli.outputs import in_folder, outputs_of
from rtedit.formats.table import list_pieces, read_score, write_score
from rtedit.formats.tree_text.writer import bar_text
from rtedit.generate.bol.engine import Engine
from rtedit.generate.bol.language import accepts, all_items
from rtedit.generate.bol.production import produce
from rtedit.generate.bol.source import parse_source
from rtedit.generate.bol.symbols import text_of, tokenise
from rtedit.generate.recipes import generate, load_recipe
from rtedit.rhythm.clock import Clock
from rtedit.rhythm.score import Bar, Score, signature_of_length
from rtedit.rhythm.signature import Signature
from rtedit.rhythm.sounding import Event, events
from rtedit.search.equivalents import equivalents
from rtedit.search.learning import learn_style
from rtedit.search.nearby import nearby_bars
from rtedit.search.obstacles import why_none_was_found
from rtedit.search.offers import Search
from rtedit.search.passage import Passage
from rtedit.styles.files import SUFFIX
from rtedit.styles.style import Style
from rtedit.terms.derivation import derivation
from rtedit.terms.meaning import value_of_term
from rtedit.terms.term import Term, parse_term

MAX_EXPLAINING_SECONDS = 6


class Subcommand(NamedTuple):
    """One subcommand. `run` takes the arguments, and returns the exit status or None for 0."""

    summary: str
    arguments: tuple[Argument, ...]
    run: Callable[[Namespace], int | None]


COMMANDS: dict[str, Subcommand] = {}
_Run = Callable[[Namespace], int | None]


def command(name: str, summary: str, *arguments: Argument) -> Callable[[_Run], _Run]:
    """Return a decorator that adds a function to `COMMANDS` under this name."""

    def register(run: _Run) -> _Run:
        COMMANDS[name] = Subcommand(summary, arguments, run)
        return run

    return register


@command(
    "convert",
    "Convert scores, by the files' extensions.",
    *MANY_FILES,
    one_of(PIECE, EACH_PIECE),
    argument(
        "--parts",
        action="store_true",
        help="write each player's part by itself; --style is then for parts that have no style",
    ),
    argument(
        "--common-tempo", action="store_true", help="write every voice in the first voice's tempo"
    ),
    argument(
        "--click",
        action="store_true",
        help="write the click track in place of the music; with --parts, each player's",
    ),
    STYLE,
    *QUANTISING,
)
def _convert(options: Namespace) -> int:
    return for_each_file(tasks.convert, options, outputs_of(options, as_stems=options.parts))


@command("pieces", "List the pieces in a file, such as an ABC book's tunes.", INPUT)
def _pieces(options: Namespace) -> None:
    for number, piece in enumerate(list_pieces(options.input), 1):
        say(f"{number}\t{' '.join(piece.name.split())}")


@command(
    "events",
    "Print each sounding note or chord as a line of JSON.",
    INPUT,
    PIECE,
    argument("--seconds", action="store_true", help="add each onset by the clock, and sort by it"),
)
def _events(options: Namespace) -> None:
    score = read_score(options.input, warn, piece=options.piece)
    clocks = [Clock(score, voice) for voice in range(len(score.voices))] if options.seconds else []

    def seconds(event: Event) -> Fraction:
        return clocks[event.voice].seconds(event.onset)

    sounding = events(score)
    if options.seconds:
        sounding.sort(key=lambda event: (seconds(event), event.voice))
    for event in sounding:
        midi_numbers = [pitch.midi for pitch in event.sound.pitches]
        line = {
            "voice": event.voice,
            "onset": str(event.onset),
            "duration": str(event.duration),
            "pitches": [int(key) if key.denominator == 1 else float(key) for key in midi_numbers],
            "label": event.sound.label,
        }
        if options.seconds:
            line["seconds"] = float(seconds(event))
        say(json.dumps(line))


@command(
    "suggest",
    "Print the best notations of a bar, best first.",
    INPUT,
    PIECE,
    argument("--bar", type=at_least(1), default=1, metavar="N", help="counted from 1 (default: 1)"),
    argument(
        "--voice", type=at_least(1), default=1, metavar="V", help="counted from 1 (default: 1)"
    ),
    argument("-n", type=at_least(1), default=10, metavar="K", help="how many (default: 10)"),
    STYLE,
    within("print simpler rhythms whose attacks move by at most MS, each with its largest error"),
)
def _suggest(options: Namespace) -> None:
    score = read_score(options.input, warn, piece=options.piece)
    style = chosen_style(score, options.style)
    if options.within is not None:
        _suggest_nearby(score, style, options)
        return
    with error_context(options.input):
        passage = Passage.of(score, selection_of(score, options.voice - 1, options.bar - 1))
        search, signature = Search(passage, style), _signature_to_print(passage.bar)
        # Tree text has no way to write a duplet, so two notations may have one text.
        texts = list(
            islice(_without_repeats(bar_text(offer.bar, signature) for offer in search), options.n)
        )
        if not texts:
            raise RteditError(f"bar {options.bar}: {why_none_was_found(search)}")
    for text in texts:
        say(text)
    if len(texts) < options.n and search.has_spent_its_budget:
        warn(f"{options.input}: the search reached its limit; there may be more notations")


def _suggest_nearby(score: Score, style: Style, options: Namespace) -> None:
    """Print the rhythms that `suggest --within` finds, each with its error in milliseconds."""
    with error_context(options.input):
        selection = selection_of(score, options.voice - 1, options.bar - 1)
        nearby = nearby_bars(score, selection, style, options.within / 1000, options.n)
        if not nearby:
            raise RteditError(
                f"bar {options.bar}: no simple rhythm that the style accepts lies within "
                f"{float(options.within):g} ms; try a larger tolerance"
            )
    signature = _signature_to_print(nearby[0].bar)
    for bar, error in nearby:
        say(f"{bar_text(bar, signature)}\t{float(1000 * error):.3f}")


def _signature_to_print(bar: Bar) -> Signature:
    """Return a signature that is as long as the bar, which may be incomplete.

    If its numbers would be past their limit, warn and return the bar's stated signature.
    """
    with suppress(RteditError):
        return signature_of_length(bar)
    with suppress(RteditError):
        return Signature((bar.duration.numerator,), bar.duration.denominator)
    warn(f"the bar lasts {bar.duration} whole notes, which no signature can show")
    return bar.signature


def _without_repeats(texts: Iterable[str]) -> Iterator[str]:
    seen = set()
    for text in texts:
        if text not in seen:
            seen.add(text)
            yield text


@command(
    "restyle",
    "Respell every bar with its best notation.",
    *MANY_FILES,
    PIECE,
    STYLE,
    one_of(
        argument("--gentle", action="store_true", help="change only the bars that check lists"),
        within("simplify the rhythms, moving each attack by at most MS; this changes the sound"),
    ),
)
def _restyle(options: Namespace) -> int:
    return for_each_file(tasks.restyle, options, outputs_of(options))


@command(
    "check",
    "List the bars that a style rejects, or that have a much better notation.",
    INPUTS,
    PIECE,
    STYLE,
    argument("--strict", action="store_true", help="exit with 1 if any bar is rejected"),
    argument("--reports", type=Path, metavar="FOLDER", help="write a list for each score here"),
)
def _check(options: Namespace) -> int:
    outputs = in_folder(options.inputs, options.reports, ".txt") if options.reports else None
    return for_each_file(tasks.check, options, outputs, strict=options.strict)


@command(
    "generate",
    "Run a grammar, or a chain of transducers.",
    argument("recipe", type=Path, metavar="RECIPE", help="a file, or an example such as canon"),
    OUTPUT,
    argument("--seed", type=int, default=0, metavar="N", help="(default: 0)"),
    argument(
        "--subject", type=Path, metavar="FILE", help="a score for the transducers to start on"
    ),
)
def _generate(options: Namespace) -> None:
    warnings: list[str] = []
    load = partial(read_score, warn=warnings.append)
    recipe = load_recipe(options.recipe)
    subject = load(options.subject) if options.subject else None
    with error_context(options.recipe):
        result = generate(recipe, options.seed, warnings.append, load, subject)
    write_score(result.score_for(options.output), options.output, warnings.append)
    for message in warnings:
        warn(message)


@command(
    "grammar",
    "Show, list or test what a Bol Processor grammar or expression produces.",
    argument("recipe", type=Path, metavar="FILE"),
    argument("--list", type=at_least(1), metavar="K", help="print up to K of its items"),
    argument("--accepts", metavar="PHRASE", help="say whether the grammar can produce this phrase"),
    argument("--seed", type=int, default=0, metavar="N", help="the item to show (default: 0)"),
)
def _grammar(options: Namespace) -> None:
    recipe = load_recipe(options.recipe)
    with error_context(options.recipe):
        source = parse_source(recipe.text, recipe.path.parent)
        warnings = list(recipe.warnings)
        # `produce`, which the other two options do not call, passes on the source's warnings.
        if options.accepts is not None or options.list:
            warnings += source.warnings
        for message in warnings:
            warn(message)
        if options.accepts is not None:
            phrase = list(tokenise(options.accepts, source.alphabet))
            say("yes" if accepts(Engine(source), phrase) else "no")
        elif options.list:
            for item in islice(all_items(Engine(source)), options.list):
                say(text_of(item))
        else:
            for stage in produce(source, options.seed, warn).stages:
                say(f"{stage.name}:\n{stage.text()}")


@command("learn", "Write a style that prefers the notations of some scores.", INPUTS, OUTPUT)
def _learn(options: Namespace) -> None:
    with error_context(options.output):
        if options.output.suffix.lower() != SUFFIX:
            raise RteditError(f"the last file is the style to write, and ends in {SUFFIX}")
        style = learn_style([read_score(path, ignore_warnings) for path in options.inputs])
        write_atomically(options.output, style.text.encode())


@command(
    "equivalents",
    "List every equivalent ranked tree within bounds.",
    argument("term", metavar="TERM", help="a ranked tree, such as '2(n,3(o,n,n))'"),
    argument("--max-depth", type=at_least(0), default=2, metavar="D", help="(default: 2)"),
    argument("--primes", type=primes, default=[2, 3], metavar="P,P", help="(default: 2,3)"),
)
def _equivalents(options: Namespace) -> None:
    for term in equivalents(_checked_term(options.term), options.max_depth, options.primes):
        say(str(term))


@command(
    "explain",
    "Print the rewriting steps between two ranked trees.",
    argument("terms", nargs=2, metavar="TERM", help="two equivalent ranked trees"),
)
def _explain(options: Namespace) -> None:
    first, second = map(_checked_term, options.terms)
    deadline = process_time() + MAX_EXPLAINING_SECONDS

    # The limit is on time and not on steps, since large primes make each step take far longer.
    def give_up_when_late(_: float | None) -> None:
        if process_time() > deadline:
            raise RteditError(
                "the trees are equivalent, but the steps between them were not found "
                f"within the limit of {MAX_EXPLAINING_SECONDS} seconds"
            )

    with watched_by(give_up_when_late):
        steps = derivation(first, second)
    say(str(first))
    for step in steps:
        say(f"{step.result}\t{step.label}")


def _checked_term(text: str) -> Term:
    """Parse a ranked tree, and raise an `RteditError` unless it stands for a rhythm."""
    with error_context(quoted(text)):
        term = parse_term(text)
        value_of_term(term)
    return term
