"""Sets up `.venv` in the checkout on first use, then runs rtedit or its tests from it.

python packaging/run.py [ARGUMENT...]        the editor, or any rtedit command
python packaging/run.py test [ARGUMENT...]   the tests
python packaging/run.py midi [ARGUMENT...]   the editor, after adding MIDI ports to `.venv`
"""

import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def set_up(extras: str) -> None:
    """A copy of the project's settings marks a finished install, so a change brings a new one."""
    settings, mark = (ROOT / "pyproject.toml").read_bytes(), VENV / f"installed{extras}"
    if mark.is_file() and mark.read_bytes() == settings:
        return
    print(f"Setting up {VENV}, which takes a minute or two.", file=sys.stderr)
    try:
        venv.create(VENV, with_pip=True, symlinks=os.name != "nt")
    except (subprocess.CalledProcessError, SystemExit):
        sys.exit("Python cannot make an environment; on Debian or Ubuntu install python3-venv.")
    if subprocess.call([PYTHON, "-m", "pip", "install", "-q", "-e", f".{extras}"], cwd=ROOT):
        sys.exit("pip could not install rtedit's dependencies; its message is above.")
    mark.write_bytes(settings)


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036  Any Python may be asked to run this.
        sys.exit("rtedit needs Python 3.11 or later.")
    if arguments[:1] == ["test"]:
        set_up("[dev]")
        return subprocess.call([PYTHON, "-m", "pytest", "-n", "auto", *arguments[1:]], cwd=ROOT)
    if arguments[:1] == ["midi"]:
        set_up("[midi]")
        arguments = arguments[1:]
    else:
        set_up("")
    return subprocess.call([PYTHON, "-m", "rtedit", *arguments])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
