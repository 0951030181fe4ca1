"""Lists and opens the system's MIDI ports through mido, and says what to do where that fails.

Listing and opening may be slow, and raise `RteditError` with advice for the user.
"""

import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from importlib import invalidate_caches
from time import sleep
from typing import Any, NamedTuple, Protocol

import mido
from mido import Message

from rtedit._errors import RteditError

_OWN_PORTS = re.compile(r"RtMidi(In|Out) Client[-0-9]*:RtMidi (input|output)")
"""The names that python-rtmidi gives to a program's own end of a connection, which Linux lists."""
_NUMBERING = re.compile(r" \d+$" if sys.platform == "win32" else r" \d+:\d+$")
"""The end of a port's name that may change each time it is plugged in."""
_SECONDS_FOR_A_DELIVERY = 0.02
"""How long a message that is under way gets to arrive: a few of Python's 5 ms thread turns."""


class Port(Protocol):
    """What rtedit uses of an open mido port."""

    def send(self, message: Message) -> None: ...

    def close(self) -> None: ...


class PortNames(NamedTuple):
    """The names of the ports that the system has, in each direction."""

    inputs: Sequence[str] = ()
    outputs: Sequence[str] = ()


def port_names() -> PortNames:
    """Return the names of the system's ports, without rtedit's own."""
    try:
        if mido.backend.name == "mido.backends.rtmidi":
            inputs, outputs = (client.get_ports() for client in _listing_clients())
        else:
            inputs, outputs = mido.get_input_names(), mido.get_output_names()
        return PortNames(_usable_names(inputs), _usable_names(outputs))
    except ModuleNotFoundError:
        invalidate_caches()  # The next scan then finds a library that was installed meanwhile.
        raise RteditError(_how_to_install()) from None
    except ImportError as error:
        advice = " On Debian or Ubuntu run: sudo apt install libasound2"
        raise RteditError(f"python-rtmidi does not load ({error}).{_on_linux(advice)}") from None
    except Exception as error:  # Each of mido's backends has errors of its own.
        advice = (
            " Linux needs the ALSA sequencer, /dev/snd/seq: run “sudo modprobe snd-seq”, and see "
            "that you are in the group “audio”. A container or a remote session may have none."
        )
        raise RteditError(
            f"this computer's MIDI system does not answer ({str(error).rstrip('.')})."
            f"{_on_linux(advice)}"
        ) from None


def find_port(chosen: str, names: Sequence[str]) -> str | None:
    """Return the name that a chosen port has now, or None if it is not there."""
    alike = (name for name in names if _NUMBERING.sub("", name) == _NUMBERING.sub("", chosen))
    return chosen if chosen in names else next(alike, None)


def open_input(name: str, receive: Callable[[Message], None]) -> Port:
    """Open a port that calls `receive` with each message, in a thread of its own."""
    with _explain_failure_to_open(name):
        port: Port = mido.open_input(name, callback=receive)
    return port


def open_output(name: str) -> Port:
    """Open the output port with this name."""
    with _explain_failure_to_open(name):
        port: Port = mido.open_output(name)
    return port


def close_input(port: Port) -> None:
    """Close a port, even one whose device is gone."""
    # As python-rtmidi closes a port, it holds the interpreter's lock and waits for its own thread.
    # If that thread needs the lock to deliver a message, the two deadlock. So deliveries are first
    # stopped on the python-rtmidi object, which mido keeps in the private attribute `_rt`.
    if rtmidi_port := getattr(port, "_rt", None):
        with suppress(Exception):
            rtmidi_port.cancel_callback()
            sleep(_SECONDS_FOR_A_DELIVERY)
            rtmidi_port.close_port()
    with suppress(Exception):
        port.close()


@cache
def _listing_clients() -> tuple[Any, Any]:
    """Return python-rtmidi's clients for inputs and for outputs, which stay for all later lists.

    mido makes new ones for each list. Making one blocks all Python threads, and under JACK it loses
    notes.
    """
    import rtmidi  # noqa: PLC0415  It is optional.

    # mido opens ports through the first API that was compiled in, unless the user names another.
    name = mido.backend.api
    api = getattr(rtmidi, f"API_{name}") if name else rtmidi.get_compiled_api()[0]
    return rtmidi.MidiIn(api), rtmidi.MidiOut(api)


@contextmanager
def _explain_failure_to_open(name: str) -> Iterator[None]:
    """Turn any failure to open the named port into an `RteditError` with advice."""
    try:
        yield
    except Exception as error:
        cause = str(error).rstrip(".")
        raise RteditError(
            f"“{name}” does not open ({cause}). Close any other program that uses it."
        ) from None


def _usable_names(names: Iterable[str | None]) -> list[str]:
    # A port that is unplugged while it is being listed has no name.
    return [name for name in dict.fromkeys(names) if name and not _OWN_PORTS.match(name)]


def _how_to_install() -> str:
    """Return advice on installing python-rtmidi, which mido's usual backend needs."""
    if getattr(sys, "frozen", False):
        return (
            "this copy of rtedit was built without MIDI ports. "
            'Build it again after running: pip install ".[midi]"'
        )
    python = f'"{sys.executable}"' if " " in sys.executable else sys.executable
    return (
        "MIDI ports need the library python-rtmidi. To install it, run:\n"
        f"{python} -m pip install python-rtmidi"
    )


def _on_linux(advice: str) -> str:
    return advice if sys.platform == "linux" else ""
