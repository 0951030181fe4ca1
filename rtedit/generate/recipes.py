"""Loads and runs the file of any generator. The command line and the Generate panel start here.

The file is a Bol Processor grammar or data file, a *machine* of the music algebra, or a `.recipe`
file. A machine is a tree grammar, which derives a tree, or a transducer, which rewrites one. A
`.recipe` file names one file on each line: first a tree grammar or a score, and then the
transducers that rewrite it in turn. The class `Recipe` holds any of these files.
"""

import random
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from pathlib import Path
from typing import NamedTuple

from rtedit._errors import RteditError, Warn, error_context, quoted
from rtedit._files import RESOURCES, decode, is_file, read_bytes
from rtedit.generate.algebra.chord_graph import transducer_text
from rtedit.generate.algebra.machines import Grammar, Transducer
from rtedit.generate.algebra.pieces import piece_of
from rtedit.generate.algebra.score_conversion import score_of, subject_of
from rtedit.generate.algebra.treebag import HEADER, lines_without_comments, parse_machine
from rtedit.generate.algebra.trees import Tree, tree_text
from rtedit.generate.bol.lines import decode_source
from rtedit.generate.bol.production import produce
from rtedit.generate.bol.source import parse_source
from rtedit.generate.result import GeneratedMusic, Stage
from rtedit.rhythm.score import Score

SHIPPED = RESOURCES / "generators"
"""The folder of the built-in examples, and of the grammars and transducers that they use."""
BOL_SUFFIXES = (".bpda", ".bpgr")
BOL_PREFIXES = ("-da.", "-gr.")
MACHINE_SUFFIXES = (".rtg", ".td", ".chords")
SUFFIXES = (*BOL_SUFFIXES, ".recipe", *MACHINE_SUFFIXES)
MAX_STAGES = 64


class Recipe(NamedTuple):
    """The `text` of a generator in any of the languages. It may differ from the saved file."""

    path: Path
    """Its name tells the language, and its folder holds the files that it names."""
    text: str
    warnings: tuple[str, ...] = ()
    """What had to be mended when the file was decoded."""

    @property
    def is_bol(self) -> bool:
        """Whether the file's name marks it as one of Bol Processor's."""
        name = self.path.name.lower()
        return name.startswith(BOL_PREFIXES) or name.endswith(BOL_SUFFIXES)


def examples() -> dict[str, Path]:
    """Return the built-in examples by name, without the files that are only steps of a recipe."""
    paths = (path for path in sorted(SHIPPED.iterdir()) if path.suffix not in MACHINE_SUFFIXES)
    return {path.stem: path for path in paths}


def load_recipe(path: Path) -> Recipe:
    """Read the file at `path`, or if there is none the built-in example of that name.

    Raise `RteditError` if it cannot be read. Its text is not parsed until `generate` runs it.
    """
    path = path if is_file(path) else examples().get(str(path), path)
    with error_context(path):
        data, warnings = read_bytes(path), list[str]()
        if Recipe(path, "").is_bol:
            text = decode_source(data, warnings.append)
        else:
            text = decode(data, warn=warnings.append)
    return Recipe(path, text, tuple(warnings))


def generate(
    recipe: Recipe,
    seed: int,
    warn: Warn,
    load: Callable[[Path], Score],
    subject: Score | None = None,
) -> GeneratedMusic:
    """Run a generator and return its music. One `seed` always gives the same result.

    `load` reads any score that the recipe names. A `subject`, which is the user's music, takes the
    place of the recipe's first grammar or score; Bol Processor ignores it. Raise `RteditError` if a
    file is invalid or a derivation fails.

    >>> text = "generators.regularTreeGrammar: ({S}, {BACK:1}, {S -> BACK[note(3,1)]}, S)"
    >>> result = generate(Recipe(Path("one.rtg"), text), 0, print, rtedit.load)
    >>> result.stages[0].text(), tree_text(result.score.voices[0].bars[0])
    ('BACK[note(3,1)]', '((4 4) (1))')
    """
    for message in recipe.warnings:
        warn(message)
    if recipe.is_bol:
        return produce(parse_source(recipe.text, recipe.path.parent), seed, warn)
    chance, stages = random.Random(seed), list[Stage]()
    steps = list(_steps(recipe, load))
    if subject:
        transducers = [(name, step) for name, step in steps if isinstance(step, Transducer)]
        steps = [("subject", subject), *transducers]
    if not steps:
        raise RteditError("the recipe names no grammar")
    tree = Tree("")
    for name, step in steps:
        with error_context(name):
            needs_transducer = bool(stages)
            if isinstance(step, Transducer) != needs_transducer:
                raise RteditError(
                    "a recipe begins with one grammar or score, and goes on with transducers"
                )
            if isinstance(step, Transducer):
                tree = step.transform(tree, chance)
            elif isinstance(step, Grammar):
                tree = step.derive(chance)
            else:
                tree = subject_of(step)
        music = lru_cache(maxsize=1)(partial(_music, tree))
        stages.append(Stage(name, partial(tree_text, tree), music))
    return GeneratedMusic(stages[-1].music(), stages)


def _music(tree: Tree) -> Score:
    return score_of(piece_of(tree))


def _steps(
    recipe: Recipe, load: Callable[[Path], Score]
) -> Iterator[tuple[str, Grammar | Transducer | Score]]:
    """Yield the name and the parsed content of each step. A single machine's file has one step."""
    if recipe.path.suffix.lower() == ".chords":
        yield recipe.path.name, parse_machine(transducer_text(recipe.text))
        return
    if HEADER.search(recipe.text) or recipe.path.suffix.lower() in MACHINE_SUFFIXES:
        yield recipe.path.name, parse_machine(recipe.text)
        return
    lines = lines_without_comments(recipe.text)
    if len(lines) > MAX_STAGES:
        raise RteditError(f"the recipe has more stages than the limit of {MAX_STAGES}")
    for number, name in lines:
        path = next(
            (file for file in (recipe.path.parent / name, SHIPPED / name) if is_file(file)), None
        )
        if path is None:
            raise RteditError(
                f"there is no file {quoted(name)}, beside the recipe or built in", number
            )
        if path.suffix.lower() in MACHINE_SUFFIXES:
            with error_context(name):
                yield from list(_steps(load_recipe(path), load))
        else:
            yield name, load(path)
