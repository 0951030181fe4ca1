"""Runs any generator's text: Bol Processor, a Treebag file, or a recipe that chains such files."""

import random
from collections.abc import Callable, Iterator
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

from rtedit._errors import RteditError, Warn, error_context, quoted
from rtedit._files import RESOURCES, decode, is_file, read_bytes
from rtedit.generate.algebra.chord_graph import transducer_text
from rtedit.generate.algebra.machines import Grammar, Transducer
from rtedit.generate.algebra.pieces import piece_of
from rtedit.generate.algebra.score_conversion import score_of, subject_of
from rtedit.generate.algebra.treebag import HEADER, parse_machine
from rtedit.generate.algebra.trees import Tree, tree_text
from rtedit.generate.bol.lines import decode_source
from rtedit.generate.bol.production import produce
from rtedit.generate.bol.source import parse_source
from rtedit.generate.result import Generated, Stage
from rtedit.rhythm.score import Score

SHIPPED = RESOURCES / "generators"
BOL_SUFFIXES = (".bpda", ".bpgr")
BOL_PREFIXES = ("-da.", "-gr.")
MACHINE_SUFFIXES = (".rtg", ".td", ".chords")
SUFFIXES = (*BOL_SUFFIXES, ".recipe", *MACHINE_SUFFIXES)
MAX_STAGES = 64


class Recipe(NamedTuple):
    path: Path
    """Its name tells the language, and its folder holds the files that it names."""
    text: str
    warnings: tuple[str, ...] = ()
    """What had to be mended when the file was decoded."""

    @property
    def is_bol(self) -> bool:
        name = self.path.name.lower()
        return name.startswith(BOL_PREFIXES) or name.endswith(BOL_SUFFIXES)


def examples() -> dict[str, Path]:
    whole = (path for path in sorted(SHIPPED.iterdir()) if path.suffix not in MACHINE_SUFFIXES)
    return {path.stem: path for path in whole}


def load_recipe(path: Path) -> Recipe:
    """A file, or else the example of that name."""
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
) -> Generated:
    """`load` reads a score that the recipe names. A `subject` replaces its first stage."""
    for remark in recipe.warnings:
        warn(remark)
    if recipe.is_bol:
        return produce(parse_source(recipe.text, recipe.path.parent), seed, warn)
    chance, stages = random.Random(seed), list[Stage]()
    steps = list(_steps(recipe, load))
    if subject:
        steps = [("subject", subject), *(step for step in steps if isinstance(step[1], Transducer))]
    if not steps:
        raise RteditError("the recipe names no grammar")
    tree = Tree("")
    for name, step in steps:
        with error_context(name):
            if isinstance(step, Transducer) != bool(stages):
                raise RteditError(
                    "a recipe begins with one grammar or score, and goes on with transducers"
                )
            if isinstance(step, Transducer):
                tree = step.transform(tree, chance)
            else:
                tree = step.derive(chance) if isinstance(step, Grammar) else subject_of(step)
        stages.append(Stage(name, partial(tree_text, tree), cache(partial(_music, tree))))
    return Generated(stages[-1].music(), stages)


def _music(tree: Tree) -> Score:
    return score_of(piece_of(tree))


def _steps(
    recipe: Recipe, load: Callable[[Path], Score]
) -> Iterator[tuple[str, Grammar | Transducer | Score]]:
    if recipe.path.suffix.lower() == ".chords":
        yield recipe.path.name, parse_machine(transducer_text(recipe.text))
        return
    if HEADER.search(recipe.text) or recipe.path.suffix.lower() in MACHINE_SUFFIXES:
        yield recipe.path.name, parse_machine(recipe.text)
        return
    lines = [
        (n, name)
        for n, line in enumerate(recipe.text.split("\n"), 1)
        if (name := line.partition("%")[0].strip())
    ]
    if len(lines) > MAX_STAGES:
        raise RteditError(f"more stages than the limit of {MAX_STAGES}")
    for number, name in lines:
        path = next((p for p in (recipe.path.parent / name, SHIPPED / name) if is_file(p)), None)
        if path is None:
            raise RteditError(
                f"there is no file {quoted(name)}, beside the recipe or built in", number
            )
        if path.suffix.lower() in MACHINE_SUFFIXES:
            with error_context(name):
                yield from list(_steps(load_recipe(path), load))
        else:
            yield name, load(path)
