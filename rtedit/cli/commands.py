"""The subcommands, as data: a summary, the arguments, and a function."""

import json
import sys
from argparse import Namespace
from collections.abc import Callable
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from rtedit._api import chosen_style, selection_of
from rtedit._errors import RteditError, blaming, quoted
from rtedit._files import write_atomically
from rtedit.cli.arguments import INPUT, OUTPUT, STYLE, Argument, argument, at_least, primes
from rtedit.formats.table import read_score, write_score
from rtedit.formats.tree_text.writer import bar_text
from rtedit.rhythm.score import place_name
from rtedit.rhythm.timing import events
from rtedit.search.equivalents import equivalents
from rtedit.search.learning import learn_style
from rtedit.search.obstacles import obstacle, rejections
from rtedit.search.offers import offers
from rtedit.search.passage import Passage
from rtedit.search.restyle import remarks_on, restyle
from rtedit.styles.library import SUFFIX
from rtedit.terms.derivation import derivation
from rtedit.terms.meaning import value
from rtedit.terms.term import Term, parse_term


class Command(NamedTuple):
    summary: str
    arguments: tuple[Argument, ...]
    run: Callable[[Namespace], int | None]


COMMANDS: dict[str, Command] = {}
_Run = Callable[[Namespace], int | None]


def command(name: str, summary: str, *arguments: Argument) -> Callable[[_Run], _Run]:
    def register(run: _Run) -> _Run:
        COMMANDS[name] = Command(summary, arguments, run)
        return run

    return register


def tell(message: str) -> None:
    print("rtedit:", " ".join(message.splitlines()), file=sys.stderr)


def _warn(message: str) -> None:
    tell(f"warning: {message}")


@command("convert", "Convert a score, by the files' extensions.", INPUT, OUTPUT)
def _convert(options: Namespace) -> None:
    remarks: list[str] = []
    write_score(read_score(options.input, remarks.append), options.output, remarks.append)
    for remark in remarks:
        _warn(remark)


@command("events", "Print each sounding note or chord as a line of JSON.", INPUT)
def _events(options: Namespace) -> None:
    for event in events(read_score(options.input, _warn)):
        keys = [pitch.midi for pitch in event.sound.pitches]
        line = {
            "voice": event.voice,
            "onset": str(event.onset),
            "duration": str(event.duration),
            "pitches": [int(key) if key.denominator == 1 else float(key) for key in keys],
            "label": event.sound.label,
        }
        print(json.dumps(line))


@command(
    "suggest",
    "Print the best notations of a bar, best first.",
    INPUT,
    argument("--bar", type=at_least(1), default=1, metavar="N", help="counted from 1 (default: 1)"),
    argument(
        "--voice", type=at_least(1), default=1, metavar="V", help="counted from 1 (default: 1)"
    ),
    argument("-n", type=at_least(1), default=10, metavar="K", help="how many (default: 10)"),
    STYLE,
)
def _suggest(options: Namespace) -> None:
    score = read_score(options.input, _warn)
    style = chosen_style(score, options.style)
    with blaming(options.input):
        passage = Passage.of(score, selection_of(score, options.voice - 1, options.bar - 1))
        found = list(islice(offers(passage, style), options.n))
        if not found:
            why = obstacle(passage, style)
            raise RteditError(
                f"bar {options.bar}: nothing fits the style {quoted(style.name)}: {why}"
            )
    for offer in found:
        print(bar_text(offer.bar))


@command("restyle", "Respell every bar with its best notation.", INPUT, OUTPUT, STYLE)
def _restyle(options: Namespace) -> None:
    remarks: list[str] = []
    score = read_score(options.input, remarks.append)
    result = restyle(score, chosen_style(score, options.style))
    remarks += (f"{options.input}: {remark}" for remark in remarks_on(result))
    write_score(result.score, options.output, remarks.append)
    for remark in remarks:
        _warn(remark)


@command(
    "check",
    "List the bars that a style rejects, and why.",
    INPUT,
    STYLE,
    argument("--strict", action="store_true", help="exit with 1 if any bar is rejected"),
)
def _check(options: Namespace) -> int:
    score = read_score(options.input, _warn)
    rejected = list(rejections(score, chosen_style(score, options.style)))
    for voice, bar, reasons in rejected:
        print(f"{place_name(voice, bar, len(score.voices))}: {'; '.join(reasons)}")
    return int(options.strict and bool(rejected))


@command(
    "learn",
    "Write a style that prefers the notations of some scores.",
    argument("inputs", type=Path, nargs="+", metavar="IN", help="the scores to learn from"),
    OUTPUT,
)
def _learn(options: Namespace) -> None:
    with blaming(options.output):
        if options.output.suffix.lower() != SUFFIX:
            raise RteditError(f"the last file is the style to write, and ends in {SUFFIX}")
        style = learn_style([read_score(path, lambda _: None) for path in options.inputs])
        write_atomically(options.output, style.text.encode())


@command(
    "equivalents",
    "List every equivalent ranked tree within bounds.",
    argument("term", metavar="TERM", help="a ranked tree, such as '2(n,3(o,n,n))'"),
    argument("--max-depth", type=at_least(0), default=2, metavar="D", help="(default: 2)"),
    argument("--primes", type=primes, default=[2, 3], metavar="P,P", help="(default: 2,3)"),
)
def _equivalents(options: Namespace) -> None:
    for term in equivalents(_term(options.term), options.max_depth, options.primes):
        print(term)


@command(
    "explain",
    "Print the rewriting steps between two ranked trees.",
    argument("terms", nargs=2, metavar="TERM", help="two equivalent ranked trees"),
)
def _explain(options: Namespace) -> None:
    first, second = map(_term, options.terms)
    steps = derivation(first, second)
    print(first)
    for step in steps:
        print(step.result, step.label, sep="\t")


def _term(text: str) -> Term:
    with blaming(quoted(text)):
        term = parse_term(text)
        value(term)
    return term
