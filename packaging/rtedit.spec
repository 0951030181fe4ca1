# A folder that runs without Python: pyinstaller packaging/rtedit.spec
# The branches for macOS and Windows are untried.
import re
import sys
from importlib.util import find_spec
from pathlib import Path

from PyInstaller.utils.hooks import collect_submodules

ROOT = Path(SPECPATH).parent
sys.path.insert(0, str(ROOT))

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
    datas=[(ROOT / "resources", "rtedit/_resources"), *fonts],
    hiddenimports=[
        *collect_submodules("rtedit"),
        *collect_submodules("converter21"),
        "_cffi_backend",
        *midi_ports,
    ],
    excludes=[
        *("IPython", "PIL", "matplotlib", "pandas", "scipy", "setuptools", "tkinter", "verovio"),
        *("hypothesis", "mypy", "pytest", "pygments", "rich"),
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

on_windows = {"hide_console": "hide-early"} if sys.platform == "win32" else {}
program = EXE(PYZ(analysis.pure), analysis.scripts, exclude_binaries=True, name="rtedit", **on_windows)
folder = COLLECT(program, binaries, datas, name="rtedit")

if sys.platform == "darwin":
    settings = {"NSHighResolutionCapable": True}
    BUNDLE(folder, name="rtedit.app", version=__version__, info_plist=settings)
