"""Reads Common Lisp source as nested lists of words, and picks values out of them.

A "form" is a word (a number, a symbol or a string) or a list. Most functions here take any form, or
None for a missing one, and return an empty value if it is not of the kind that they look for.
"""

import re
from collections.abc import Iterator
from fractions import Fraction

from rtedit.formats.tree_text.brackets import Brackets, Expression, LispSyntax, Word, read_brackets

MAX_NESTING = 300

_TOKEN = re.compile(
    r"""
      (?P<open>\()
    | (?P<close>\))
    | (?P<string_or_path>(?:\#[Pp])?"(?:[^"\\]++|\\.)*+")
    | (?P<comment>;[^\n]* | \#\|.*?(?:\|\#|\Z))
    | (?P<character>\#\\.[^\s()]*)
    | \|(?P<quoted_symbol>[^|\n]*)\|
    | (?P<endless_string>")
    | (?P<word>[^\s()'`,";]+)
    """,
    re.VERBOSE | re.DOTALL,
)
_COMMON_LISP = LispSyntax(
    _TOKEN,
    max_open=MAX_NESTING,
    too_deep=f"lists are nested deeper than the limit of {MAX_NESTING}",
    unclosed="the file is cut short: this bracket is never closed",
)
_NUMBER = re.compile(
    r"[-+]?[0-9]{1,20}(/0*[1-9][0-9]{0,20}|(\.[0-9]{0,20})?([edfsl][-+]?[0-9]{1,2})?)"
)
_LIST_WRAPPERS = ("quote", "load-obj-list-from-save")
"""The calls that only stand for their one argument."""


def read_forms(text: str) -> Brackets:
    """Return all the forms of a file as one list. Lisp's quote signs and comments are skipped."""
    return read_brackets(text, _COMMON_LISP)


def symbol(form: Expression | None) -> str:
    """Return the name of a symbol, quoted or not, in small letters and without its package.

    >>> symbol(read_forms("(quote OM::Voice)").items[0])
    'voice'
    """
    form = unquoted(form)
    if not isinstance(form, Word) or form.text.startswith('"'):
        return ""
    name = form.text.lower()
    return name if name.startswith(":") else name.rpartition(":")[2]


def operator(form: Expression | None) -> str:
    """Return the name of the function that a form calls."""
    if isinstance(form, Brackets) and form.items and isinstance(form.items[0], Word):
        return symbol(form.items[0])
    return ""


def unquoted(form: Expression | None) -> Expression | None:
    """Return a form without any `(quote …)` or other of the `_LIST_WRAPPERS` around it."""
    while isinstance(form, Brackets) and len(form.items) == 2 and operator(form) in _LIST_WRAPPERS:
        form = form.items[1]
    return form


def items(form: Expression | None) -> list[Expression]:
    """Return the members of `(a b)`, `(list a b)` or `nil`. Any other word is its only member."""
    form = unquoted(form)
    if form is None or symbol(form) == "nil":
        return []
    if isinstance(form, Word):
        return [form]
    return form.items[1:] if operator(form) == "list" else form.items


def string(form: Expression | None) -> str:
    """Return the text of a string, without its quotation marks and escapes."""
    if isinstance(form, Word) and form.text.startswith('"'):
        return re.sub(r"\\(.)", r"\1", form.text[1:-1], flags=re.DOTALL)
    return ""


def number(form: Expression | None) -> Fraction | None:
    """Return the exact value of a whole number, a ratio, or a float such as `1.5d0`."""
    form = unquoted(form)
    text = form.text.lower() if isinstance(form, Word) else ""
    return Fraction(re.sub("[dfsl]", "e", text)) if _NUMBER.fullmatch(text) else None


def numbers(form: Expression | None) -> list[Fraction]:
    """Return those members of a list that are numbers."""
    return [value for value in map(number, items(form)) if value is not None]


def class_made(form: Expression | None) -> str:
    """Return the name of the class in a `(make-instance CLASS …)` form."""
    if isinstance(form, Brackets) and operator(form) == "make-instance" and len(form.items) > 1:
        return symbol(form.items[1])
    return ""


def arguments(form: Brackets) -> dict[str, Expression]:
    """Return the keyword arguments of a `make-instance` form, keyed without their colons."""
    pairs = zip(form.items[2::2], form.items[3::2], strict=False)
    return {symbol(key).removeprefix(":"): value for key, value in pairs}


def calls(form: Expression) -> Iterator[tuple[Brackets, tuple[Brackets, ...]]]:
    """Yield every list in a form, in the text's order, with the lists around it, outermost first.

    Lists inside a `make-instance` are skipped, since they are that object's own parts.
    """
    waiting: list[tuple[Expression, tuple[Brackets, ...]]] = [(form, ())]
    while waiting:
        current, around = waiting.pop()
        if isinstance(current, Brackets):
            yield current, around
            if not class_made(current):
                inside = (*around, current)
                waiting += ((item, inside) for item in reversed(current.items))


def instances(form: Expression) -> list[Brackets]:
    """Return the outermost `make-instance` forms in a form, which may be the form itself."""
    return [call for call, _ in calls(form) if class_made(call)]
