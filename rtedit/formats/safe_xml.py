"""XML from anywhere: in any encoding, and with no entity or DTD ever loaded."""

import re
from contextlib import suppress

from lxml import etree
from lxml.etree import _Element

from rtedit._errors import RteditError
from rtedit._files import decode

_DECLARATION = re.compile(r"^\s*<\?xml[^>]*\?>")
_ENCODING = re.compile(rb"^\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)")


def parse_xml(data: bytes) -> _Element:
    parser = etree.XMLParser(
        encoding="utf-8",
        resolve_entities=False,
        no_network=True,
        load_dtd=False,
        remove_blank_text=True,
        remove_comments=True,
        remove_pis=True,
    )
    # Most files are sound UTF-8, and need not be decoded first.
    with suppress(etree.XMLSyntaxError):
        return etree.fromstring(data, parser)
    text = _text_of(data)
    if not text.strip():
        raise RteditError("the file is empty")
    # The declaration may no longer be true of the text. Its lines stay, for the sake of the places.
    text = _DECLARATION.sub(lambda match: "\n" * match[0].count("\n"), text)
    try:
        return etree.fromstring(text.encode(errors="replace"), parser)
    except etree.XMLSyntaxError as error:
        cause = re.sub(
            r",? line \d+.*|,? use XML_PARSE_HUGE.*", "", str(error.msg), flags=re.DOTALL
        )
        kind = "cut short or damaged" if text.lstrip().startswith("<") else "not there"
        raise RteditError(f"the XML is {kind}: {cause}", *error.position) from None


def _text_of(data: bytes) -> str:
    """A declared code page is believed unless an editor has left the bytes in UTF-8."""
    try:
        data.decode()
    except UnicodeDecodeError:
        if (declared := _ENCODING.match(data)) and not declared[1].lower().startswith(b"utf"):
            try:
                return data.decode(declared[1].decode())
            except (LookupError, ValueError):
                pass
    return decode(data)
