"""Keeps the words that a file declares, which `symbols` needs in order to cut up its lines.

An alphabet lists sound-objects: named sounds without a pitch, such as the drum stroke `dha`. It may
also define homomorphisms, which are named tables that replace each object by another (its image),
and time patterns, which are named ratios that stretch a beat.
"""

import re
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import pairwise

from rtedit._errors import RteditError, quoted
from rtedit.generate.bol.lines import LINK, SEPARATOR, SourceLine, split_off_section
from rtedit.generate.bol.notes import Convention, conventions_of, is_note, pitch_named
from rtedit.rhythm.sound import Pitch

MAX_WORD = 100

_ARROW = re.compile(r"-->|→")
_WORD = re.compile(r"'([^']+)'|(\S+)")
_TIME_PATTERN = re.compile(r"\s*([^\s=]+)\s*=\s*(0*[1-9][0-9]{0,8}(?:/0*[1-9][0-9]{0,8})?)(?!\S)")


@dataclass
class Alphabet:
    """The declared words of a file, filled in as the file and those that it names are read.

    `words` are the sound-objects and any notes that are listed with them; if there are none, each
    small letter is a sound-object. `time_patterns` has the ratio of each pattern by its name.
    """

    words: set[str] = field(default_factory=set)
    homomorphisms: dict[str, dict[str | Fraction, str]] = field(default_factory=dict)
    """For each name, the image of each sound-object, and of each note by its MIDI key."""
    time_patterns: dict[str, Fraction] = field(default_factory=dict)
    convention: Convention | None = None
    """How notes are named. It is None unless a settings file gives it."""
    has_scales: bool = False
    """Whether the file uses `_scale`, and so may name notes that only a tonality file knows."""
    longest_word: int = 0
    """The length of the longest word, homomorphism or time pattern."""

    def is_surely_note(self, name: str) -> bool:
        """Return whether a name is a note even if a rule rewrites it.

        `A3` is not, and so may be a variable, if the settings name notes in French or Indian.
        """
        if self.convention is None or name[0].islower():
            return is_note(name)
        return self.convention in conventions_of(name)

    def may_be_scale_note(self, name: str) -> bool:
        """Return whether an unknown name, such as `sa_4`, could be a note of one of the scales."""
        return self.has_scales and name[-1].isdecimal()

    def image(self, homomorphism: str, name: str) -> str:
        """Return what a homomorphism makes of an object, or the same name if it gives no image."""
        return self.homomorphisms.get(homomorphism, {}).get(self._lookup_key(name), name)

    def read(self, lines: list[SourceLine]) -> None:
        """Add the words and the homomorphisms in the lines of an alphabet.

        A homomorphism is a name such as `*` on a line of its own, with arrows `a --> b` under it.
        Raise `RteditError` if a word is too long or a time pattern is invalid.
        """
        lines, patterns = split_off_section(lines, "TIMEPATTERNS")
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
                self._register_length(words, line)
                self.homomorphisms.setdefault(words, {})
            else:
                self._read_chain(line, homomorphism)

    def read_time_patterns(self, lines: list[SourceLine]) -> None:
        """Add the definitions in lines such as `t1 = 1/1 t2 = 3/2`, or raise `RteditError`."""
        for line in lines:
            words, position = line.words, 0
            while position < len(words):
                if not (match := _TIME_PATTERN.match(words, position)):
                    raise RteditError(
                        "expected a time pattern such as t1 = 3/2, or a line of hyphens, "
                        f"not {quoted(words[position:].strip())}",
                        line.number,
                    )
                self._register_length(match[1], line)
                self.time_patterns[match[1]], position = Fraction(match[2]), match.end()

    def _read_chain(self, line: SourceLine, homomorphism: str) -> None:
        """Add the words of a line such as `a --> b --> c`, and the image that each arrow gives."""
        chain = [
            [in_quotes or bare for in_quotes, bare in _WORD.findall(part)]
            for part in _ARROW.split(line.words)
        ]
        for word in (word for part in chain for word in part):
            self._register_length(word, line)
            self.words.add(word)
        for source, target in pairwise(chain):
            if source and target:
                images = self.homomorphisms.setdefault(homomorphism, {})
                images[self._lookup_key(source[-1])] = target[0]

    def _register_length(self, word: str, line: SourceLine) -> None:
        """Keep `longest_word` up to date, and refuse a word that is too long."""
        if len(word) > MAX_WORD:
            raise RteditError(f"a word is longer than the limit of {MAX_WORD} letters", line.number)
        self.longest_word = max(self.longest_word, len(word))

    def _lookup_key(self, name: str) -> str | Fraction:
        """Return what an object is looked up by: its name, or its MIDI key, so that C#4 is Db4."""
        try:
            pitch: Pitch | None = pitch_named(name, self.convention)
        except RteditError:
            return name
        return pitch.midi if pitch else name
