"""Checks on Linux that Qt can start, since Qt would abort without saying what to install.

On macOS and Windows, Qt brings all the libraries that it needs.
"""

import ctypes
import os
import re
import shutil
import sys
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from rtedit._errors import RteditError

# The packages whose names are not just the library's name and version.
_DEBIAN_PACKAGES = {
    "libX11.so.6": "libx11-6",
    "libgthread-2.0.so.0": "libglib2.0-0",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libz.so.1": "zlib1g",
}


@cache
def check_painting() -> None:
    """Raise an `RteditError` that names the missing system packages, if PDF and PNG need some."""
    if sys.platform.startswith("linux") and "PySide6.QtGui" not in sys.modules:
        _check_libraries("libqoffscreen.so")


def check_window() -> None:
    """Raise an `RteditError` if there is no display, or if the editor lacks system packages."""
    if not sys.platform.startswith("linux"):
        return
    platform = os.environ.get("QT_QPA_PLATFORM", "")
    if platform and not platform.startswith("xcb"):
        check_painting()
    elif os.environ.get("DISPLAY"):
        # Under Wayland, Qt can start without the libraries for X11.
        on_wayland = bool(os.environ.get("WAYLAND_DISPLAY")) and not platform
        _check_libraries("libqoffscreen.so" if on_wayland else "libqxcb.so")
    elif not os.environ.get("WAYLAND_DISPLAY"):
        raise RteditError(
            "there is no display for the editor: run it on a desktop, or over 'ssh -X', or install "
            "xvfb and use 'xvfb-run rtedit'; the commands in 'rtedit --help' need none"
        )


def missing_packages(plugin: str = "libqxcb.so") -> list[str]:
    """Return the Debian packages of the system libraries that a Qt platform plugin lacks."""
    file = _plugin_file(plugin)
    if file is None or not shutil.which("ldd"):
        return []
    import subprocess  # noqa: PLC0415  Only a broken installation comes here.

    listing = subprocess.run(["ldd", file], capture_output=True, text=True, check=False).stdout
    return sorted(set(map(debian_package, re.findall(r"(\S+) => not found", listing))))


def debian_package(library: str) -> str:
    """Return the name of the Debian package that holds a shared library.

    >>> debian_package("libxcb-icccm.so.4"), debian_package("libxkbcommon-x11.so.0")
    ('libxcb-icccm4', 'libxkbcommon-x11-0')
    """
    name, _, version = library.lower().partition(".so.")
    separator = "-" if name[-1].isdigit() else ""
    return _DEBIAN_PACKAGES.get(library, name + separator + version)


def _plugin_file(plugin: str) -> Path | None:
    spec = find_spec("PySide6")
    return (
        Path(spec.origin).parent / "Qt/plugins/platforms" / plugin if spec and spec.origin else None
    )


def _check_libraries(plugin: str) -> None:
    """Load a Qt platform plugin, and name the missing packages if that fails.

    Qt is about to load the plugin anyway, so this costs no time.
    """
    try:
        ctypes.CDLL(str(_plugin_file(plugin)))
    except OSError:
        if packages := missing_packages(plugin):
            raise RteditError(
                "Qt needs system libraries that are missing; on Debian or Ubuntu run: "
                f"sudo apt install {' '.join(packages)}"
            ) from None
