"""Parts and their groups. A voice names its part, so that it is whole by itself in any score."""

from dataclasses import KW_ONLY, dataclass, field
from typing import Literal, NamedTuple, Protocol, get_args, runtime_checkable

from rtedit._errors import RteditError, check_type, quoted

GroupSymbol = Literal["bracket", "brace", "line", "square", "none"]
GROUP_SYMBOLS: tuple[GroupSymbol, ...] = get_args(GroupSymbol)


class StyleText(NamedTuple):
    """The style of a score or a part: a built-in name alone, or a name and a style file's text."""

    name: str
    text: str | None = None
    parts: tuple[tuple[str, str], ...] = ()
    """The names and texts of the user's other styles that it is built from."""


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
        f"{owner}'s style is a Style, not {quoted(repr(style))}; "
        "rtedit.load_style makes one from a name or a path"
    )


@dataclass(frozen=True, slots=True)
class PartGroup:
    """Neighbouring parts that name an equal group are bracketed together.

    Two groups that follow each other and look alike need different `id`s. `source` is private.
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

    Two parts that follow each other and look alike need different `id`s. `program` is the General
    MIDI sound, from 1 to 128. `groups` lists the brackets that the part is in, from the outermost.
    Two fields are private: the `style` in which the player's own part is spelled, and `source`,
    the part's entry in an imported MusicXML file.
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
