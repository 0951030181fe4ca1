"""What the words of a file mean: its sound-objects, homomorphisms, time patterns and notes."""

import re
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import pairwise

from rtedit._errors import RteditError, quoted
from rtedit.generate.bol.lines import LINK, SEPARATOR, Line, without_section
from rtedit.generate.bol.notes import Convention, conventions_of, is_note, pitch_named
from rtedit.rhythm.sound import Pitch

MAX_WORD = 100

_ARROW = re.compile(r"-->|→")
_WORD = re.compile(r"'([^']+)'|(\S+)")
_TIME_PATTERN = re.compile(r"\s*([^\s=]+)\s*=\s*(0*[1-9][0-9]{0,8}(?:/0*[1-9][0-9]{0,8})?)(?!\S)")


@dataclass
class Alphabet:
    words: set[str] = field(default_factory=set)
    homomorphisms: dict[str, dict[str | Fraction, str]] = field(default_factory=dict)
    """For each name, the image of each sound-object, and of each note by its MIDI key."""
    time_patterns: dict[str, Fraction] = field(default_factory=dict)
    convention: Convention | None = None
    """It is None unless a settings file gives it."""
    has_scales: bool = False
    """The file uses `_scale`, so its notes may have names that only a tonality file knows."""
    longest_word: int = 0
    """The length of the longest word, homomorphism or time pattern."""

    def is_surely_note(self, name: str) -> bool:
        """Whether the name is a note even if a rule rewrites it. `A3` may well be a variable."""
        if self.convention is None or name[0].islower():
            return is_note(name)
        return self.convention in conventions_of(name)

    def may_be_scale_note(self, name: str) -> bool:
        return self.has_scales and name[-1].isdecimal()

    def image(self, homomorphism: str, name: str) -> str:
        return self.homomorphisms.get(homomorphism, {}).get(self._identity(name), name)

    def read(self, lines: list[Line]) -> None:
        """Take in words, and under a name such as `*` the arrows `a --> b` of a homomorphism."""
        lines, patterns = without_section(lines, "TIMEPATTERNS")
        self.read_time_patterns(patterns)
        lines = [line for line in lines if line.words and not LINK.fullmatch(line.words)]
        has_arrows = any(_ARROW.search(line.words) for line in lines)
        homomorphism, opens_section = "*", True
        for line in lines:
            words = line.words
            if SEPARATOR.fullmatch(words):
                opens_section = True
                continue
            is_heading = words == "*" or (
                has_arrows
                and re.fullmatch(r"\w+", words)
                and (opens_section or (words[0].isupper() and not is_note(words)))
            )
            opens_section = False
            if is_heading:
                homomorphism = words
                self._measure(words, line)
                self.homomorphisms.setdefault(words, {})
            else:
                self._read_chain(line, homomorphism)

    def read_time_patterns(self, lines: list[Line]) -> None:
        for line in lines:
            words, position = line.words, 0
            while position < len(words):
                if not (match := _TIME_PATTERN.match(words, position)):
                    raise RteditError(
                        "expected a time pattern such as t1 = 3/2, or a line of hyphens, "
                        f"not {quoted(words[position:].strip())}",
                        line.number,
                    )
                self._measure(match[1], line)
                self.time_patterns[match[1]], position = Fraction(match[2]), match.end()

    def _read_chain(self, line: Line, homomorphism: str) -> None:
        chain = [
            [in_quotes or bare for in_quotes, bare in _WORD.findall(part)]
            for part in _ARROW.split(line.words)
        ]
        for word in (word for part in chain for word in part):
            self._measure(word, line)
            self.words.add(word)
        for source, target in pairwise(chain):
            if source and target:
                images = self.homomorphisms.setdefault(homomorphism, {})
                images[self._identity(source[-1])] = target[0]

    def _measure(self, word: str, line: Line) -> None:
        if len(word) > MAX_WORD:
            raise RteditError(f"a word is longer than the limit of {MAX_WORD} letters", line.number)
        self.longest_word = max(self.longest_word, len(word))

    def _identity(self, name: str) -> str | Fraction:
        """Notes that sound alike, such as C#4 and Db4, have one image."""
        try:
            pitch: Pitch | None = pitch_named(name, self.convention)
        except RteditError:
            return name
        return pitch.midi if pitch else name
