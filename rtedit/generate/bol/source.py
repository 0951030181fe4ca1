"""A Bol Processor file: its items or its grammar, with what it declares and the files it names."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from rtedit._errors import RteditError, error_context, quoted
from rtedit._files import is_file, read_bytes
from rtedit.generate.bol.alphabet import Alphabet
from rtedit.generate.bol.data_items import DataItem, data_items
from rtedit.generate.bol.grammar import Subgrammar, joined_lines, parse_grammar, with_parameters_set
from rtedit.generate.bol.lines import (
    CONTINUED,
    LINK,
    Line,
    decode_source,
    lines_of,
    without_section,
)
from rtedit.generate.bol.prototypes import Prototype, Pulse, parse_prototype, parse_pulse
from rtedit.generate.bol.rules import ARROW
from rtedit.generate.bol.settings import Settings, parse_settings
from rtedit.generate.bol.symbols import Symbol, tokens

MAX_LINKS = 32

_DECLARATION = re.compile(r"(ALPHABET|TIME|(?i:INIT)|OBJECT\s+[^\s:]+)\s*:(.*)")
_OLD_VERSION = re.compile(r"\A\s*(?:V\.2|//[^\n]*\bBP2)")


@dataclass
class BolSource:
    """A grammar has `subgrammars`, and a data file has `items`."""

    alphabet: Alphabet = field(default_factory=Alphabet)
    settings: Settings = field(default_factory=Settings)
    subgrammars: list[Subgrammar] = field(default_factory=list)
    items: list[DataItem] = field(default_factory=list)
    glossary: dict[str, list[Symbol]] = field(default_factory=dict)
    """What the variables that are left in an item stand for."""
    prototypes: dict[str, Prototype] = field(default_factory=dict)
    pulse: Pulse | None = None
    warnings: list[str] = field(default_factory=list)
    """What the user should hear of when the music is made."""


def parse_source(text: str, folder: Path | None = None) -> BolSource:
    """Read a grammar or a data file. The files that it names are looked for in `folder` alone."""
    source = BolSource()
    # Templates only guide the parsing of items, and their production never reads them.
    lines, _ = without_section(lines_of(text), "TEMPLATES")
    lines, patterns = without_section(lines, "TIMEPATTERNS")
    source.alphabet.has_scales = any("_scale(" in line.text for line in lines)
    links = [line for line in lines if LINK.fullmatch(line.words)]
    _read_linked_files(source, links, folder)
    source.alphabet.read_time_patterns(patterns)
    body = [
        line for line in lines if not LINK.fullmatch(line.words) and not _declares(source, line)
    ]
    body = with_parameters_set(body, source.warnings.append)
    if any(ARROW.search(line.words) for line in body):
        source.subgrammars = parse_grammar(body, source.alphabet)
    else:
        is_old = _OLD_VERSION.match(text) is not None
        is_old |= any(line.text.endswith(CONTINUED) for line in body)
        source.items = data_items(body, source.warnings.append, one_on_a_line=is_old)
    return source


def _declares(source: BolSource, line: Line) -> bool:
    """Take in a line such as `ALPHABET: …`, and say whether it was one."""
    match = _DECLARATION.fullmatch(line.text.strip())
    if not match:
        return False
    try:
        if match[1] == "ALPHABET":
            source.alphabet.read([Line(line.number, part) for part in match[2].split(";")])
        elif match[1] == "TIME":
            source.pulse = parse_pulse(match[2])
        elif match[1].startswith("OBJECT"):
            source.prototypes[match[1].split()[1]] = parse_prototype(match[2])
        elif script := match[2].strip():
            source.warnings.append(f"line {line.number}: the script {quoted(script)} is not run")
    except RteditError as error:
        raise RteditError(error.cause, line.number) from None
    return True


def _read_linked_files(source: BolSource, links: list[Line], folder: Path | None) -> None:
    """Read the settings, then the alphabets, then the glossaries, since each needs the last."""
    if len(links) > MAX_LINKS:
        raise RteditError(
            f"more files are named than the limit of {MAX_LINKS}", links[MAX_LINKS].number
        )
    readers: list[tuple[tuple[str, ...], Callable[[BolSource, str], None], str]] = [
        (("se",), _read_settings, "the usual settings hold"),
        (("al", "ho"), _read_alphabet, "each letter is taken for a sound-object"),
        (("gl",), _read_glossary, "its variables have no meaning"),
    ]
    # A name in angle brackets is the blank of a new file, which nobody has filled in.
    named = [(line, line.words[1:3].lower()) for line in links if line.words[4] != "<"]
    for prefixes, read, otherwise in readers:
        for line in (line for line, prefix in named if prefix in prefixes):
            path = _file_beside(folder, prefixes, line.words[4:])
            if error_message := _error_in_reading(path, partial(read, source), source):
                source.warnings.append(
                    f"line {line.number}: {quoted(line.words)} {error_message}, so {otherwise}"
                )
    for line in (line for line, prefix in named if prefix in ("so", "mi")):
        source.warnings.append(
            f"line {line.number}: the sounds in {quoted(line.words)} are not read, "
            "so each sound-object is written as a labelled stroke"
        )


def _error_in_reading(
    path: Path | None, read: Callable[[str], None], source: BolSource
) -> str | None:
    if path is None:
        return "is not beside this file"
    try:
        with error_context(path.name):
            warnings: list[str] = []
            read(decode_source(read_bytes(path), warnings.append))
    except RteditError as error:
        return f"cannot be read ({error})"
    source.warnings += (f"{path.name}: {remark}" for remark in warnings)
    return None


def _file_beside(folder: Path | None, prefixes: tuple[str, ...], name: str) -> Path | None:
    """The file in the folder that is called `-al.NAME` or `NAME.bpal`, say, in any letter case."""
    wanted = [form for each in prefixes for form in (f"-{each}.{name}", f"{name}.bp{each}")]
    try:
        paths = sorted(folder.iterdir()) if folder else []
    except OSError:
        return None
    lowered = [each.lower() for each in wanted]
    found = [path for path in paths if path.name.lower() in lowered and is_file(path)]
    return min(found, key=lambda path: path.name not in wanted, default=None)


def _read_settings(source: BolSource, text: str) -> None:
    source.settings = parse_settings(text)
    source.alphabet.convention = source.settings.convention


def _read_alphabet(source: BolSource, text: str) -> None:
    source.alphabet.read(lines_of(text))


def _read_glossary(source: BolSource, text: str) -> None:
    for line in joined_lines(lines_of(text)):
        name, *meanings = ARROW.split(line.words, maxsplit=1)
        if meanings:
            source.glossary[name.strip()] = tokens(meanings[0], source.alphabet, line.number)
