"""Parses a whole Bol Processor file, with the settings, alphabets and glossaries that it names.

The result is a `BolSource`, from which `engine` derives items and `production` makes music.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from rtedit._errors import RteditError, error_context, quoted
from rtedit._files import is_file, read_bytes
from rtedit.generate.bol.alphabet import Alphabet
from rtedit.generate.bol.data_items import DataItem, data_items
from rtedit.generate.bol.grammar import (
    Subgrammar,
    join_continued_lines,
    parse_grammar,
    with_parameters_set,
)
from rtedit.generate.bol.lines import (
    CONTINUED,
    LINK,
    SourceLine,
    decode_source,
    lines_of,
    split_off_section,
)
from rtedit.generate.bol.prototypes import DeclaredPulse, Prototype, parse_prototype, parse_pulse
from rtedit.generate.bol.rules import ARROW
from rtedit.generate.bol.settings import Settings, parse_settings
from rtedit.generate.bol.symbols import Symbol, tokenise

MAX_LINKS = 32

_DECLARATION = re.compile(r"(ALPHABET|TIME|(?i:INIT)|OBJECT\s+[^\s:]+)\s*:(.*)")
_OLD_VERSION = re.compile(r"\A\s*(?:V\.2|//[^\n]*\bBP2)")
"""The heading of a file from Bol Processor 2, in which each line is an item."""


@dataclass
class BolSource:
    """Everything that a file says. A grammar has `subgrammars`, and a data file has `items`.

    An item is one whole expression. `prototypes` come from the `OBJECT` lines, and give the length
    and the limits of each named sound. `pulse` comes from the `TIME` line. If there is either, each
    sound gets a time in seconds (see `time_setting`).
    """

    alphabet: Alphabet = field(default_factory=Alphabet)
    settings: Settings = field(default_factory=Settings)
    subgrammars: list[Subgrammar] = field(default_factory=list)
    items: list[DataItem] = field(default_factory=list)
    glossary: dict[str, list[Symbol]] = field(default_factory=dict)
    """What the variables that are left in an item stand for."""
    prototypes: dict[str, Prototype] = field(default_factory=dict)
    pulse: DeclaredPulse | None = None
    warnings: list[str] = field(default_factory=list)
    """The warnings from parsing, which are given to the user when the music is made."""


def parse_source(text: str, folder: Path | None = None) -> BolSource:
    """Parse a grammar or a data file, or raise `RteditError` with the line that is invalid.

    The files that it names are looked for in `folder` alone, and nowhere if that is None. One that
    is missing or invalid only adds a warning. The items of a data file are not parsed yet.
    """
    source = BolSource()
    # Bol Processor uses templates only to analyse items, and never to produce them.
    lines, _ = split_off_section(lines_of(text), "TEMPLATES")
    lines, patterns = split_off_section(lines, "TIMEPATTERNS")
    source.alphabet.has_scales = any("_scale(" in line.text for line in lines)
    links = [line for line in lines if LINK.fullmatch(line.words)]
    _read_linked_files(source, links, folder)
    source.alphabet.read_time_patterns(patterns)
    body = []
    for line in lines:
        if not LINK.fullmatch(line.words) and not _read_declaration(source, line):
            body.append(line)
    body = with_parameters_set(body, source.warnings.append)
    if any(ARROW.search(line.words) for line in body):
        source.subgrammars = parse_grammar(body, source.alphabet)
    else:
        continues_lines = any(line.text.endswith(CONTINUED) for line in body)
        is_old = continues_lines or _OLD_VERSION.match(text) is not None
        source.items = data_items(body, source.warnings.append, one_on_a_line=is_old)
    return source


def _read_declaration(source: BolSource, line: SourceLine) -> bool:
    """Add a line such as `ALPHABET: …` to the source, and return whether it was such a line."""
    match = _DECLARATION.fullmatch(line.text.strip())
    if not match:
        return False
    heading, content = match.groups()
    try:
        if heading == "ALPHABET":
            source.alphabet.read([SourceLine(line.number, part) for part in content.split(";")])
        elif heading == "TIME":
            source.pulse = parse_pulse(content)
        elif heading.startswith("OBJECT"):
            _, name = heading.split()
            source.prototypes[name] = parse_prototype(content)
        elif script := content.strip():
            source.warnings.append(f"line {line.number}: the script {quoted(script)} is not run")
    except RteditError as error:
        raise RteditError(error.cause, line.number) from None
    return True


def _read_linked_files(source: BolSource, links: list[SourceLine], folder: Path | None) -> None:
    """Read the settings, then the alphabets, then the glossaries, since each needs those before.

    Each of the `links` is a line such as `-al.NAME`: a prefix of two letters, and then a name.
    """
    if len(links) > MAX_LINKS:
        raise RteditError(
            f"more files are named than the limit of {MAX_LINKS}", links[MAX_LINKS].number
        )
    readers: list[tuple[tuple[str, ...], Callable[[BolSource, str], None], str]] = [
        (("se",), _read_settings, "the default settings are used"),
        (("al", "ho"), _read_alphabet, "each letter is taken for a sound-object"),
        (("gl",), _read_glossary, "its variables have no meaning"),
    ]
    parsed = ((line, line.words[1:3].lower(), line.words[len("-al.") :]) for line in links)
    # A name in angle brackets is the placeholder of a new file, which nobody has filled in.
    named = [(line, prefix, name) for line, prefix, name in parsed if not name.startswith("<")]
    for prefixes, read, otherwise in readers:
        for line, name in ((line, name) for line, prefix, name in named if prefix in prefixes):
            path = _file_beside(folder, prefixes, name)
            if error_message := _try_to_read(path, partial(read, source), source):
                source.warnings.append(
                    f"line {line.number}: {quoted(line.words)} {error_message}, so {otherwise}"
                )
    for line in (line for line, prefix, _ in named if prefix in ("so", "mi")):
        source.warnings.append(
            f"line {line.number}: the sounds in {quoted(line.words)} are not read, "
            "so each sound-object is written as a labelled stroke"
        )


def _try_to_read(path: Path | None, read: Callable[[str], None], source: BolSource) -> str | None:
    """Pass a file's text to `read`. Return None, or the words that say why that failed."""
    if path is None:
        return "is not beside this file"
    try:
        with error_context(path.name):
            warnings: list[str] = []
            read(decode_source(read_bytes(path), warnings.append))
    except RteditError as error:
        return f"cannot be read ({error})"
    source.warnings += (f"{path.name}: {message}" for message in warnings)
    return None


def _file_beside(folder: Path | None, prefixes: tuple[str, ...], name: str) -> Path | None:
    """Return the file in `folder` with a name like `-al.NAME` or `NAME.bpal`, or None.

    Any letter case will do, but an exact match is preferred.
    """
    wanted = [form for prefix in prefixes for form in (f"-{prefix}.{name}", f"{name}.bp{prefix}")]
    try:
        paths = sorted(folder.iterdir()) if folder else []
    except OSError:
        return None
    lowered = [form.lower() for form in wanted]
    matches = [path for path in paths if path.name.lower() in lowered and is_file(path)]
    return min(matches, key=lambda path: path.name not in wanted, default=None)


def _read_settings(source: BolSource, text: str) -> None:
    source.settings = parse_settings(text)
    source.alphabet.convention = source.settings.convention


def _read_alphabet(source: BolSource, text: str) -> None:
    source.alphabet.read(lines_of(text))


def _read_glossary(source: BolSource, text: str) -> None:
    """Add each line such as `Theme --> a b c` to the source's glossary."""
    for line in join_continued_lines(lines_of(text)):
        name, *meanings = ARROW.split(line.words, maxsplit=1)
        if meanings:
            source.glossary[name.strip()] = tokenise(meanings[0], source.alphabet, line.number)
