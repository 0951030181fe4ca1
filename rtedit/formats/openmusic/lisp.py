"""Reads Common Lisp source as nested lists of words, and picks values out of them."""

import re
from collections.abc import Iterator
from fractions import Fraction

from rtedit._progress import checkpoint
from rtedit.formats.tree_text.brackets import Brackets, Expression, Word, error_at

MAX_NESTING = 300

_TOKEN = re.compile(
    r"""
      [()]
    | (?:\#[Pp])?"(?:[^"\\]++|\\.)*+"  # A string or a path.
    | ;[^\n]* | \#\|.*?(?:\|\#|\Z)    # Comments.
    | \#\\.[^\s()]*                   # A character.
    | \|[^|\n]*\|                     # A quoted symbol.
    | "                               # A string that never ends.
    | [^\s()'`,";]+
    """,
    re.VERBOSE | re.DOTALL,
)
_NUMBER = re.compile(
    r"[-+]?[0-9]{1,20}(/0*[1-9][0-9]{0,20}|(\.[0-9]{0,20})?([edfsl][-+]?[0-9]{1,2})?)"
)
_LIST_WRAPPERS = ("quote", "load-obj-list-from-save")


def read_forms(text: str) -> Brackets:
    """All the forms of a file, in one list. Quotation marks are passed over."""
    stack = [Brackets([], 0)]
    for match in _TOKEN.finditer(text):
        token, offset = match[0], match.start()
        if token == "(":
            if len(stack) > MAX_NESTING:
                raise error_at(
                    text, offset, f"lists are nested deeper than the limit of {MAX_NESTING}"
                )
            stack.append(Brackets([], offset))
        elif token == ")":
            if len(stack) == 1:
                raise error_at(text, offset, "this bracket closes nothing")
            closed = stack.pop()
            stack[-1].items.append(closed)
            checkpoint(offset / len(text))
        elif token == '"':
            raise error_at(text, offset, "the file is cut short: this string never ends")
        elif not token.startswith((";", "#|")):
            stack[-1].items.append(Word(token.strip("|"), offset))
    if len(stack) > 1:
        raise error_at(
            text, stack[-1].offset, "the file is cut short: this bracket is never closed"
        )
    return stack[0]


def symbol(form: Expression | None) -> str:
    """The name of a symbol, quoted or not, in small letters and without its package."""
    form = unquoted(form)
    if not isinstance(form, Word) or form.text.startswith('"'):
        return ""
    name = form.text.lower()
    return name if name.startswith(":") else name.rpartition(":")[2]


def operator(form: Expression | None) -> str:
    """The name of the function that a form calls, if it is a call."""
    is_call = isinstance(form, Brackets) and form.items and isinstance(form.items[0], Word)
    return symbol(form.items[0]) if is_call and isinstance(form, Brackets) else ""


def unquoted(form: Expression | None) -> Expression | None:
    while isinstance(form, Brackets) and len(form.items) == 2 and operator(form) in _LIST_WRAPPERS:
        form = form.items[1]
    return form


def items(form: Expression | None) -> list[Expression]:
    """The members of a list, however it is written. Any other value is a list of itself."""
    form = unquoted(form)
    if form is None or symbol(form) == "nil":
        return []
    if isinstance(form, Word):
        return [form]
    return form.items[1:] if operator(form) == "list" else form.items


def string(form: Expression | None) -> str:
    if isinstance(form, Word) and form.text.startswith('"'):
        return re.sub(r"\\(.)", r"\1", form.text[1:-1], flags=re.DOTALL)
    return ""


def number(form: Expression | None) -> Fraction | None:
    form = unquoted(form)
    if isinstance(form, Word) and _NUMBER.fullmatch(text := form.text.lower()):
        return Fraction(re.sub("[dfsl]", "e", text))
    return None


def numbers(form: Expression | None) -> list[Fraction]:
    return [value for item in items(form) if (value := number(item)) is not None]


def class_made(form: Expression | None) -> str:
    """The class of which a form makes an instance, if it does."""
    if isinstance(form, Brackets) and operator(form) == "make-instance" and len(form.items) > 1:
        return symbol(form.items[1])
    return ""


def arguments(form: Brackets) -> dict[str, Expression]:
    """The keyword arguments of a `make-instance` form, without their colons."""
    pairs = zip(form.items[2::2], form.items[3::2], strict=False)
    return {symbol(key).removeprefix(":"): value for key, value in pairs}


def calls(form: Expression) -> Iterator[tuple[Brackets, tuple[Brackets, ...]]]:
    """Every list in a form, in the order of the text, with those around it from the outermost.

    Lists inside a `make-instance` are passed over, since they are that object's own parts.
    """
    waiting: list[tuple[Expression, tuple[Brackets, ...]]] = [(form, ())]
    while waiting:
        each, around = waiting.pop()
        if isinstance(each, Brackets):
            yield each, around
            if not class_made(each):
                inside = (*around, each)
                waiting += ((item, inside) for item in reversed(each.items))
