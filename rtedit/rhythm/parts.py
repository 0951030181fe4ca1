"""Parts, the brackets that join them, and the style that a score or a part keeps.

A voice holds its `Part` itself, and not an index, so the voice can be moved to any score. A style
is the set of preferences by which rtedit chooses how to write a rhythm. `ensemble.py` finds which
voices belong together.
"""

import reprlib
from dataclasses import KW_ONLY, dataclass, field
from typing import Literal, NamedTuple, Protocol, get_args, runtime_checkable

from rtedit._errors import RteditError, check_type

GroupSymbol = Literal["bracket", "brace", "line", "square", "none"]
GROUP_SYMBOLS: tuple[GroupSymbol, ...] = get_args(GroupSymbol)


class StyleText(NamedTuple):
    """A style as a score or a part keeps it, so that it is saved with them.

    `text` is the text of the style's file, or None for a built-in style, which its `name` is enough
    for. `parts` has nothing to do with players: it holds the names and texts of the user's other
    styles that this one is built from.
    """

    name: str
    text: str | None = None
    parts: tuple[tuple[str, str], ...] = ()


@runtime_checkable
class _LoadedStyle(Protocol):
    """What this package needs of `rtedit.Style`, which is in a higher layer."""

    def _as_style_text(self) -> StyleText: ...


def as_style_text(style: object, owner: str) -> StyleText | None:
    """Return what a score or a part keeps of the style that it is given.

    Anything but a `Style`, a `StyleText` or None raises `RteditError`, which names the `owner`.
    """
    if style is None or isinstance(style, StyleText):
        return style
    if isinstance(style, _LoadedStyle):
        return style._as_style_text()
    raise RteditError(
        f"{owner}'s style must be a Style, not {reprlib.repr(style)}; "
        "rtedit.load_style makes one from a name or a path"
    )


@dataclass(frozen=True, slots=True)
class PartGroup:
    """A bracket at the left of a system. It joins the neighbouring parts that name an equal group.

    - `name` is what the group is called, such as "Strings".
    - `symbol` is "bracket", "brace", "line", "square" or "none".
    - `joins_barlines` draws the barlines through the gaps between the parts.
    - `id` tells apart two groups that follow each other and are otherwise equal.

    `source` is private. It is the group's entry in an imported MusicXML file.

    >>> from rtedit import Part, PartGroup
    >>> strings = PartGroup("Strings")
    >>> violin, cello = Part("Violin", groups=[strings]), Part("Cello", groups=[strings])
    >>> violin.groups[0].symbol
    'bracket'
    """

    name: str = ""
    _: KW_ONLY
    symbol: GroupSymbol = "bracket"
    joins_barlines: bool = True
    id: str = ""
    source: str = field(default="", repr=False)

    def __post_init__(self) -> None:
        check_type(self.name, str, "a group's name", "text")
        if self.symbol not in GROUP_SYMBOLS:
            raise RteditError(f"a group's symbol is one of {', '.join(GROUP_SYMBOLS)}")


@dataclass(frozen=True, slots=True)
class Part:
    """One player's music. Neighbouring voices that name an equal part share its staves.

    - `name` is printed before the first system, and `short_name` before the later ones.
    - `program` is the General MIDI sound, from 1 to 128, or None for the default one.
    - `groups` holds the `PartGroup`s that the part is in, from the outermost.
    - `shows_name` is false if the name is not to be printed.
    - `id` tells apart two parts that follow each other and are otherwise equal.
    - `style` is the `Style` in which `rtedit.parts` writes the rhythms of this player's part, or
      None. The field keeps a private `StyleText`, the style's name and text, which serves as a
      `style` argument too.

    `source` is private. It is the part's entry in an imported MusicXML file.

    >>> from rtedit import Clef, Part, Score, Voice
    >>> piano = Part("Piano", short_name="Pno.", program=1)
    >>> bars = rtedit.parse("(3/4 (1 1 1))").voices[0].bars
    >>> right = Voice(bars, clef=Clef.TREBLE, part=piano)
    >>> left = Voice(bars, clef=Clef.BASS, part=piano, staff=1)
    >>> len(rtedit.parts(Score([right, left])))
    1
    """

    name: str = ""
    _: KW_ONLY
    short_name: str = ""
    program: int | None = None
    groups: tuple[PartGroup, ...] = ()
    shows_name: bool = True
    id: str = ""
    style: StyleText | None = field(default=None, repr=False)
    source: str = field(default="", repr=False)

    def __post_init__(self) -> None:
        check_type(self.name, str, "a part's name", "text")
        check_type(self.short_name, str, "a part's short name", "text")
        for group in self.groups:
            check_type(group, PartGroup, "each of a part's groups", "a PartGroup")
        if self.program is not None and not 1 <= self.program <= 128:
            raise RteditError(f"a MIDI program lies between 1 and 128, not {self.program}")
        object.__setattr__(self, "groups", tuple(self.groups))
        object.__setattr__(self, "style", as_style_text(self.style, "a part"))
