"""Gives each command the components of the window that it asks for, and no others.

A component is one of the objects of which a window has exactly one, such as its `Document`, its
`Player` or the `QMainWindow` itself. A function asks for one by having a parameter of that type.
`Editor` lists them all.
"""

from collections.abc import Callable
from functools import partial
from inspect import Parameter, signature
from typing import TypeVar

from PySide6.QtGui import QAction

T = TypeVar("T")


class ActionTable(dict[str, QAction]):
    """The component that holds the Qt action of each command, by the command's name."""


class Components:
    """The components of one window, each under the type by which functions ask for it."""

    def __init__(self, by_type: dict[type, object]) -> None:
        self._by_type = by_type

    def bind(self, function: Callable[..., T]) -> Callable[[], T]:
        """Return `function` with a component bound to each parameter that has no default.

        Raise `TypeError` if the annotation of such a parameter is not the type of a component.

        >>> def count_commands(actions: ActionTable) -> int:
        ...     return len(actions)
        >>> Components({ActionTable: ActionTable()}).bind(count_commands)()
        0
        """
        arguments = {}
        for name, parameter in signature(function).parameters.items():
            if parameter.default is not Parameter.empty:
                continue
            if parameter.annotation not in self._by_type:
                raise TypeError(f"{function} asks for {parameter}, which is not a component")
            arguments[name] = self._by_type[parameter.annotation]
        return partial(function, **arguments)
