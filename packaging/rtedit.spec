# Builds a folder, or on macOS an app, that runs without Python: pyinstaller packaging/rtedit.spec
# It has been run on Linux only. tests/test_packaging.py checks what it asks for on other systems.
import re
import sys
from importlib.util import find_spec
from pathlib import Path

from PyInstaller.utils.hooks import collect_submodules

ROOT = Path(SPECPATH).parent
sys.path[:0] = [str(ROOT), SPECPATH]

from bundle_licences import write_licences
from bundle_systems import BUNDLE_IDENTIFIER, info_plist, programs, write_icon

from rtedit import MusicFont, __version__

# Of verovio only the fonts are used. It stays a package so that they are found the usual way.
verovio = Path(find_spec("verovio").origin).parent
fonts = [(verovio / "__init__.py", "verovio"), (verovio / "data" / "text", "verovio/data/text")]
for font in MusicFont:
    fonts += [(verovio / "data" / f"{font}.xml", "verovio/data")]
    fonts += [(verovio / "data" / font, f"verovio/data/{font}")]

# mido loads its backend by name. The bundle has MIDI ports if the `midi` extra is installed.
midi_ports = ["mido.backends.rtmidi"] if find_spec("rtmidi") else []

analysis = Analysis(
    [ROOT / "packaging" / "launcher.py"],
    pathex=[ROOT],
    datas=[
        (ROOT / "resources", "rtedit/_resources"),
        (ROOT / "packaging" / "stand_ins" / "matplotlib.py", "."),
        *fonts,
    ],
    hiddenimports=[
        *collect_submodules("rtedit"),
        *collect_submodules("converter21"),
        "_cffi_backend",
        *midi_ports,
    ],
    excludes=[
        *("IPython", "PIL", "matplotlib", "pandas", "scipy", "setuptools", "tkinter", "verovio"),
        *("hypothesis", "mpl_toolkits", "mypy", "pytest", "pygments", "rich"),
        # Only Python's own prompt uses it, and its library is under the GPL.
        "readline",
        *(f"PySide6.Qt{name}" for name in ("Network", "OpenGL", "Qml", "Quick", "Test")),
    ],
)

UNUSED = re.compile(
    r"Qt6(Network|Qml|Quick|Pdf|VirtualKeyboard|EglF[Ss])|Qt/translations|egldeviceintegrations"
    r"|/(tls|generic|networkinformation)/|libq(eglfs|vnc|linuxfb|minimal|vkkhr|gtk3|pdf|tiff|webp)"
    r"|^lib(gtk|gdk|cairo|pango|atk|atspi|epoxy|pixman|gio-|thai|datrie|fribidi|jpeg)"
)
binaries, datas = (
    [entry for entry in entries if not UNUSED.search(Path(entry[0]).as_posix())]
    for entries in (analysis.binaries, analysis.datas)
)

# Each entry is a file's name in the bundle, its path on this computer, and its kind.
sources = [Path(entry[1]) for entry in (*analysis.pure, *binaries, *datas) if entry[1]]
licences = write_licences(sources, Path(workpath) / "LICENCES.txt")
datas.append((licences.name, str(licences), "DATA"))

icon = None if sys.platform == "linux" else str(write_icon(Path(workpath) / "rtedit.png"))
modules = PYZ(analysis.pure)
executables = [
    EXE(modules, analysis.scripts, exclude_binaries=True, name=name, console=console, icon=icon)
    for name, console in programs(sys.platform)
]
folder = COLLECT(*executables, binaries, datas, name="rtedit")

if sys.platform == "darwin":
    BUNDLE(
        folder,
        name="rtedit.app",
        icon=icon,
        bundle_identifier=BUNDLE_IDENTIFIER,
        version=__version__,
        info_plist=info_plist(),
    )
