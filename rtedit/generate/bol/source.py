"""A Bol Processor file: an expression or a grammar, with its alphabet and its sound-objects."""

import re
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path

from rtedit._errors import RteditError, blaming, quoted
from rtedit._files import decode, read_bytes
from rtedit.generate.bol.prototypes import Prototype, Pulse, parse_prototype, parse_pulse
from rtedit.generate.bol.rules import MODES, Subgrammar, parse_rule
from rtedit.generate.bol.symbols import Alphabet, Symbol, parse_alphabet, tokens

MAX_CHARACTERS = 2_000_000

_LINK = re.compile(r"-([a-z]{2})\.(\S+)")
_HEADER = re.compile(r"V\.\d[\d.]*|Date:.*|DATE:.*")
_DECLARATION = re.compile(r"(ALPHABET|TIME|OBJECT\s+\S+?)\s*:(.*)")
_UNSUPPORTED = re.compile(r"(TEMPLATES|TIMEPATTERNS|INIT|DATA)\s*:|(POSLONG|TEM)\b")
_METRONOME = re.compile(r"_mm\(\s*([0-9]{1,4}(?:\.[0-9]{1,9})?)\s*\)")


@dataclass
class Source:
    alphabet: Alphabet = field(default_factory=Alphabet)
    subgrammars: list[Subgrammar] = field(default_factory=list)
    expression: list[Symbol] = field(default_factory=list)
    prototypes: dict[str, Prototype] = field(default_factory=dict)
    pulse: Pulse | None = None
    tempo: Fraction | None = None


def decode_source(data: bytes) -> str:
    """Old files are MacRoman with CR line ends. Others are likelier from Windows."""
    return decode(data, "cp1252" if b"\r\n" in data else "mac-roman")


def parse_source(text: str, folder: Path | None = None) -> Source:
    if len(text) > MAX_CHARACTERS:
        raise RteditError(f"the text is longer than the limit of {MAX_CHARACTERS} characters")
    source = Source()
    lines = [
        line.partition("//")[0].rstrip()
        for line in re.split(r"^\s*COMMENT:", text, flags=re.MULTILINE)[0].split("\n")
    ]
    body = [
        (n, line)
        for n, line in enumerate(lines, 1)
        if line.strip() and not _declares(source, line.strip(), n, folder)
    ]
    if speed := _METRONOME.search("\n".join(line for _, line in body)):
        source.tempo = Fraction(speed[1]) or None
    if any("-->" in line or "<->" in line for _, line in body):
        source.subgrammars = _subgrammars(body, source.alphabet)
    else:
        source.expression = [
            symbol for n, line in body for symbol in tokens(line, source.alphabet, n)
        ]
    return source


def _declares(source: Source, line: str, number: int, folder: Path | None) -> bool:
    """Take in a line that is no music."""
    try:
        if match := _UNSUPPORTED.match(line):
            raise RteditError(f"{match[1] or match[2]} is not supported")
        if link := _LINK.fullmatch(line):
            if link[1] in ("ho", "al") and folder:
                _add(source.alphabet, _linked_alphabet(folder, link[2]))
        elif match := _DECLARATION.fullmatch(line):
            if match[1] == "ALPHABET":
                _add(source.alphabet, parse_alphabet(match[2].replace(";", "\n")))
            elif match[1] == "TIME":
                source.pulse = parse_pulse(match[2])
            else:
                source.prototypes[match[1].split()[1]] = parse_prototype(match[2])
        else:
            return _HEADER.fullmatch(line) is not None
    except RteditError as error:
        raise RteditError(str(error), number) from None
    return True


def _linked_alphabet(folder: Path, name: str) -> Alphabet:
    """Without its file, each letter is a sound-object."""
    wanted = {f"{name}.bpal".lower(), f"-ho.{name}".lower(), f"-al.{name}".lower()}
    for path in sorted(folder.glob("*")):
        if path.name.lower() in wanted and path.is_file():
            with blaming(path.name):
                return parse_alphabet(decode_source(read_bytes(path)))
    return Alphabet()


def _add(alphabet: Alphabet, more: Alphabet) -> None:
    alphabet.words |= more.words
    for name, mapping in more.mappings.items():
        alphabet.mappings.setdefault(name, {}).update(mapping)


def _subgrammars(body: list[tuple[int, str]], alphabet: Alphabet) -> list[Subgrammar]:
    found = [Subgrammar()]
    for number, line in body:
        first, *others = re.sub(r"\[[^\]]*\]", " ", line).split() or ["_"]
        if re.fullmatch(r"\s*-{3,}", line):
            found.append(Subgrammar())
        elif "-->" in line or "<->" in line:
            found[-1].rules.append(parse_rule(line, number, alphabet))
        elif first in MODES and all(word.startswith("_") for word in others):
            found[-1].mode = first
        elif "<--" in line:
            raise RteditError("rules for parsing alone (<--) are not supported", number)
        elif not first.startswith("_"):
            raise RteditError(
                f"expected a rule such as S --> a b, or a mode, not {quoted(line.strip())}", number
            )
    return [each for each in found if each.rules]
