"""What the bundle needs to be an ordinary desktop program on macOS and Windows."""

from pathlib import Path
from typing import Any, NamedTuple

from PySide6.QtCore import QSize
from PySide6.QtGui import QImageReader

from rtedit._files import RESOURCES
from rtedit.formats.table import NATIVE, READABLE

BUNDLE_IDENTIFIER = "org.rtedit.rtedit"
_SCORE_TYPE = "org.rtedit.score"
_ICON_PIXELS = 1024


class Program(NamedTuple):
    """An executable in the bundle. One without a `console` is a windowed program."""

    name: str
    console: bool


def programs(system: str) -> list[Program]:
    """Return the executables for a system, as `sys.platform` names it. All run the same code.

    PyInstaller makes a macOS app with a console background-only, with no menu bar and no icon in
    the Dock; a windowed one still prints when it is run from a terminal. On Windows a program
    either always opens a console or can never print, so there is one of each kind.
    """
    if system == "win32":
        return [Program("rtedit", console=True), Program("rtedit-editor", console=False)]
    return [Program("rtedit", console=system != "darwin")]


def info_plist() -> dict[str, Any]:
    """Return the entries of a macOS app's Info.plist that tell Finder which files it opens.

    rtedit owns its own format. For the others it only appears under Open With, so that it does not
    take MusicXML or MIDI files away from the user's usual program.
    """
    own = {
        "CFBundleTypeName": NATIVE.name,
        "CFBundleTypeRole": "Editor",
        "LSHandlerRank": "Owner",
        "LSItemContentTypes": [_SCORE_TYPE],
    }
    imported = [
        {
            "CFBundleTypeName": format.name,
            "CFBundleTypeRole": "Viewer",
            "LSHandlerRank": "Alternate",
            "CFBundleTypeExtensions": _without_dots(format.extensions),
        }
        for format in READABLE
        if format is not NATIVE
    ]
    declaration = {
        "UTTypeIdentifier": _SCORE_TYPE,
        "UTTypeDescription": NATIVE.name,
        "UTTypeConformsTo": ["public.json"],
        "UTTypeTagSpecification": {
            "public.filename-extension": _without_dots(NATIVE.extensions),
            "public.mime-type": "application/x-rtedit",
        },
    }
    return {
        "CFBundleDocumentTypes": [own, *imported],
        "UTExportedTypeDeclarations": [declaration],
        "LSApplicationCategoryType": "public.app-category.music",
    }


def write_icon(path: Path) -> Path:
    """Write rtedit's icon as a large PNG, from which PyInstaller makes each system's own kind."""
    reader = QImageReader(str(RESOURCES / "icon.svg"))
    reader.setScaledSize(QSize(_ICON_PIXELS, _ICON_PIXELS))
    if not reader.read().save(str(path)):
        raise OSError(f"the icon could not be made: {reader.errorString()}")
    return path


def _without_dots(extensions: tuple[str, ...]) -> list[str]:
    return [extension.removeprefix(".") for extension in extensions]
