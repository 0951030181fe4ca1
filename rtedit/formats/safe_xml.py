"""Parses XML from anywhere: in any encoding, and with no external entity or DTD ever loaded.

The readers of MusicXML and MEI parse everything through here.
"""

import re
from contextlib import suppress
from html.entities import html5

from lxml import etree
from lxml.etree import _Element

from rtedit._errors import RteditError, Warn, ignore_warnings, quoted
from rtedit._files import decode

_DECLARATION = re.compile(r"^\s*<\?xml[^>]*\?>")
_ENCODING = re.compile(rb"^\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)")
_OTHER_ENTITY = re.compile(rb"&(?!(?:amp|lt|gt|quot|apos);|#)")
_AMPERSAND = re.compile(r"<!\[CDATA\[.*?(?:\]\]>|\Z)|&(?!#)(?:([\w.-]{1,40});)?", re.DOTALL)
_DEFINED_ENTITY = re.compile(r"""<!ENTITY\s+([\w.-]+)\s+(["'])([^&%<"']{0,200})\2\s*>""")
_MOST_ENTITIES = 100_000
_PARSER = etree.XMLParser(
    encoding="utf-8",
    resolve_entities=False,
    no_network=True,
    load_dtd=False,
    remove_blank_text=True,
    remove_comments=True,
    remove_pis=True,
)
"""Making a parser takes longer than parsing a small fragment. lxml locks it while it is in use."""


def parse_xml(data: bytes, warn: Warn = ignore_warnings) -> _Element:
    """Return the root element, without comments or the blanks between elements.

    Raise `RteditError`, with a line and a column if there are any, for data that is not XML.
    """
    # Most files are valid UTF-8, and need not be decoded first.
    if not _OTHER_ENTITY.search(data):
        with suppress(etree.XMLSyntaxError):
            return etree.fromstring(data, _PARSER)
    text = _text_of(data, warn)
    if not text.strip():
        raise RteditError("the file is empty")
    # The declared encoding may no longer be true. The line breaks stay, so that errors name the
    # right lines.
    text = _DECLARATION.sub(lambda match: "\n" * match[0].count("\n"), text)
    try:
        return etree.fromstring(_without_entities(text, warn).encode(errors="replace"), _PARSER)
    except etree.XMLSyntaxError as error:
        cause = re.sub(
            r",? line \d+.*|,? use XML_PARSE_HUGE.*", "", str(error.msg), flags=re.DOTALL
        )
        is_xml = text.lstrip().startswith("<")
        problem = "the XML is cut short or damaged" if is_xml else "this is not XML"
        raise RteditError(f"{problem}: {cause}", *error.position) from None


def _text_of(data: bytes, warn: Warn) -> str:
    """Decode the bytes. A declared code page is believed unless they are valid UTF-8."""
    try:
        data.decode()
    except UnicodeDecodeError:
        if (declared := _ENCODING.match(data)) and not declared[1].lower().startswith(b"utf"):
            try:
                return data.decode(declared[1].decode())
            except (LookupError, ValueError):
                pass
    return decode(data, warn=warn)


def _without_entities(text: str, warn: Warn) -> str:
    """Spell out letters such as `&eacute;`, and the short plain words that the file defines.

    An ampersand that begins no entity, as in "Rodgers & Hart", is taken as it stands.
    """
    defined = {name: words for name, _, words in _DEFINED_ENTITY.findall(text)}
    if defined and text.count("&") > _MOST_ENTITIES:
        raise RteditError(f"more entities than the limit of {_MOST_ENTITIES}")
    unknown: list[str] = []

    def spell_out(match: re.Match[str]) -> str:
        if match[0].startswith("<"):
            return match[0]
        if not (name := match[1]):
            return "&amp;"
        if name in defined:
            return str(defined[name])
        if f"{name};" not in html5:
            unknown.append(match[0])
        return "".join(f"&#{ord(letter)};" for letter in html5.get(f"{name};", ""))

    text = _AMPERSAND.sub(spell_out, text)
    if unknown:
        warn(f"{quoted(unknown[0])} is left out, since rtedit loads no entities")
    return text
