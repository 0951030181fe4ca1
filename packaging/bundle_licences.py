"""Gathers the licences of everything that goes into the bundle, in one text file.

The files that PyInstaller has chosen are traced to their packages, so a new dependency is covered
by itself. A package or a font whose licence cannot be found stops the build.
"""

import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from importlib.metadata import Distribution, distribution, distributions
from pathlib import Path

from rtedit import MusicFont

_FONT_OWNERS = {
    MusicFont.BRAVURA: "Steinberg Media Technologies GmbH",
    MusicFont.LELAND: "MuseScore BVBA",
    MusicFont.PETALUMA: "Steinberg Media Technologies GmbH",
}
_LICENCE_FILE = re.compile(r"licen[cs]e|copying|notice|authors", re.IGNORECASE)
_QT_NOTICE = (
    "Qt and Qt for Python are copyright The Qt Company and others, and are used under version 3 "
    "of the LGPL. Their libraries are separate files of this bundle, and may be replaced. Their "
    "sources, with the notices of the third-party code in them, are at https://download.qt.io/."
)


def write_licences(sources: Iterable[Path], path: Path) -> Path:
    """Write the licences that cover the bundled files, whose paths on this computer are given."""
    bundled = {source.resolve() for source in sources}
    sections = [
        *_font_licences(),
        _python_licence(),
        *map(_package_licence, _packages_with(bundled)),
        *_system_library_licences(bundled),
    ]
    rule = "=" * 79
    text = "\n".join(f"{rule}\n{title}\n{rule}\n\n{body.strip()}\n" for title, body in sections)
    path.write_text(text, encoding="utf-8")
    return path


def _font_licences() -> Iterator[tuple[str, str]]:
    """Yield a title and a licence for each music font. verovio ships them without theirs."""
    for font in MusicFont:
        notice = f'Copyright {_FONT_OWNERS[font]}, with Reserved Font Name "{font}".'
        yield f"The {font} font", f"{notice}\n\n{_standard_text('OFL-1.1')}"


def _python_licence() -> tuple[str, str]:
    # Windows keeps the file beside python.exe, and the other systems in the standard library.
    for folder in (sysconfig.get_path("stdlib"), sys.base_prefix):
        if (file := Path(folder, "LICENSE.txt")).is_file():
            return f"Python {sys.version.split()[0]}", _text_of(file)
    raise LookupError("Python's LICENSE.txt was not found")


def _packages_with(bundled: set[Path]) -> list[Distribution]:
    """Return the installed packages that have a file in the bundle, apart from rtedit itself."""
    # PyInstaller's start-up program is in every bundle, though in none of its lists.
    found = {"pyinstaller": distribution("pyinstaller")}
    for package in distributions():
        if any(Path(file.locate()).resolve() in bundled for file in package.files or ()):
            found[package.name.lower()] = package
    found.pop("rtedit", None)
    return [found[name] for name in sorted(found)]


def _package_licence(package: Distribution) -> tuple[str, str]:
    title = f"{package.name} {package.version}"
    if package.name.lower().startswith(("pyside6", "shiboken6")):
        # Qt's wheels hold no text of their licence, and the LGPL is an addition to the GPL.
        texts = [_QT_NOTICE, _standard_text("LGPL-3.0"), _standard_text("GPL-3.0")]
    else:
        texts = [
            _text_of(Path(file.locate()))
            for file in package.files or ()
            if file.parts[0].endswith(".dist-info") and _LICENCE_FILE.search(file.as_posix())
        ]
    if not texts:
        raise LookupError(f"{title} is in the bundle, but has no licence file")
    return title, "\n\n".join(texts)


def _system_library_licences(bundled: set[Path]) -> Iterator[tuple[str, str]]:
    """Yield the copyright file of each Debian package from which a library was copied.

    A bundle for macOS or Windows takes no libraries from the system.
    """
    libraries = sorted(
        f"*/{file.parent.name}/{file.name}"
        for file in bundled
        if ".so" in file.suffixes and file.as_posix().startswith(("/lib", "/usr/lib"))
    )
    if not libraries:
        return
    if not shutil.which("dpkg-query"):
        raise LookupError("the licences of system libraries can be found only on Debian or Ubuntu")
    command = ["dpkg-query", "--search", *libraries]
    owners = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    for name in sorted({line.partition(":")[0] for line in owners.splitlines()}):
        yield name, _text_of(Path("/usr/share/doc", name, "copyright"))


def _standard_text(identifier: str) -> str:
    """Return the text of a licence by its SPDX identifier, from the `spdx` package."""
    return _text_of(Path(str(distribution("spdx").locate_file(f"spdx/data/{identifier}.txt"))))


def _text_of(file: Path) -> str:
    return file.read_text(encoding="utf-8", errors="replace")
