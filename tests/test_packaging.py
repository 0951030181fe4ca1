"""What can be shown of macOS and Windows on any system. The bundle itself is built by hand."""

import os
import plistlib
import runpy
import subprocess
import sys
from types import SimpleNamespace
from unittest.mock import Mock

import bundle_licences
import pytest
from PySide6.QtGui import QImage

import rtedit
from rtedit.formats.table import READABLE
from rtedit.paint import output
from tests.support.outside import ROOT


def run_spec(system, monkeypatch, tmp_path):
    """Run the spec against stand-ins for PyInstaller's classes, and return those."""
    steps = SimpleNamespace(
        Analysis=Mock(return_value=Mock(pure=[], binaries=[], datas=[])),
        **{name: Mock() for name in ("PYZ", "EXE", "COLLECT", "BUNDLE")},
    )
    given = vars(steps) | {"SPECPATH": str(ROOT / "packaging"), "workpath": str(tmp_path)}
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "PyInstaller.utils.hooks", Mock(collect_submodules=list))
        patch.setattr(bundle_licences, "write_licences", lambda _, path: path)
        patch.setattr(sys, "path", list(sys.path))
        patch.setattr(sys, "platform", system)
        runpy.run_path(str(ROOT / "packaging" / "rtedit.spec"), given)
    return steps


def test_the_macos_app_is_windowed_and_declares_every_format_that_it_opens(monkeypatch, tmp_path):
    steps = run_spec("darwin", monkeypatch, tmp_path)
    assert [call.kwargs["console"] for call in steps.EXE.call_args_list] == [False]
    app = steps.BUNDLE.call_args.kwargs
    assert QImage(app["icon"]).pixelColor(512, 512).alpha() == 255
    plist = plistlib.loads(plistlib.dumps(app["info_plist"]))
    own, *others = plist["CFBundleDocumentTypes"]
    (declared,) = plist["UTExportedTypeDeclarations"]
    assert own["LSItemContentTypes"] == [declared["UTTypeIdentifier"]]
    extensions = [
        *declared["UTTypeTagSpecification"]["public.filename-extension"],
        *(extension for kind in others for extension in kind["CFBundleTypeExtensions"]),
    ]
    assert [f".{each}" for each in extensions] == [e for f in READABLE for e in f.extensions]


def test_windows_gets_a_windowed_editor_beside_the_command_line(monkeypatch, tmp_path):
    steps = run_spec("win32", monkeypatch, tmp_path)
    consoles = {call.kwargs["name"]: call.kwargs["console"] for call in steps.EXE.call_args_list}
    assert consoles == {"rtedit": True, "rtedit-editor": False}
    assert not steps.BUNDLE.called
    assert [entry[0] for entry in steps.COLLECT.call_args.args[-1]] == ["LICENCES.txt"]


def test_the_licences_cover_the_fonts_and_just_the_packages_that_are_bundled(monkeypatch, tmp_path):
    installed = bundle_licences.distribution
    # Neither PyInstaller nor the standard texts are installed for the tests.
    monkeypatch.setattr(bundle_licences, "distribution", lambda _: installed("pytest"))
    monkeypatch.setattr(bundle_licences, "_standard_text", lambda name: f"<{name}>")
    packages = list(map(installed, ("mido", "PySide6-Essentials", "platformdirs")))
    monkeypatch.setattr(bundle_licences, "distributions", lambda: packages)
    sources = [package.files[0].locate() for package in packages[:2]]
    text = bundle_licences.write_licences(sources, tmp_path / "out.txt").read_text("utf-8")
    assert text.count("<OFL-1.1>") == len(rtedit.MusicFont)
    assert all(f'Reserved Font Name "{font}"' in text for font in rtedit.MusicFont)
    assert "PYTHON SOFTWARE FOUNDATION" in text and "<LGPL-3.0>" in text
    assert "\nmido " in text and "Ole Martin" in text
    assert "platformdirs" not in text


def test_a_package_without_a_licence_stops_the_build():
    with pytest.raises(LookupError, match="no licence file"):
        bundle_licences._package_licence(SimpleNamespace(name="x", version="1", files=[]))


@pytest.mark.parametrize("system", ["win32", "darwin", "linux"])
def test_pictures_are_painted_offscreen_except_on_windows(system, monkeypatch):
    application = Mock(instance=lambda: None)
    with monkeypatch.context() as patch:
        patch.setattr(output, "QGuiApplication", application)
        patch.setattr(sys, "platform", system)
        output._ensure_application()
    assert ("offscreen" in application.call_args.args[0]) == (system != "win32")


_OPEN_FROM_FINDER = """
import os, sys
from PySide6.QtGui import QFileOpenEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialog
from rtedit.gui.application import open_window

def send(name):
    QApplication.sendEvent(QApplication.instance(), QFileOpenEvent(os.path.abspath(name)))

def print_title_after(title, tries):
    for _ in range(tries):
        if window.editor.document.score.title != title:
            QTest.qWait(20)
    print(window.editor.document.score.title, flush=True)

window = open_window(None)
send("first.rtedit")
print_title_after("first", 3000)
dialog = QDialog(window)
dialog.open()
send("second.rtedit")
print_title_after("second", 20)
dialog.close()
print_title_after("second", 3000)
os._exit(0)
"""


def test_a_file_that_finder_sends_opens_once_no_dialog_is_waiting(tmp_path):
    for title in ("first", "second"):
        score = rtedit.Score(rtedit.parse("(2/4 (1 1))").voices, title=title)
        rtedit.save(score, tmp_path / f"{title}.rtedit")
    result = subprocess.run(
        [sys.executable, "-c", _OPEN_FROM_FINDER],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        capture_output=True,
        text=True,
        check=False,
    )
    assert result.stdout.split() == ["first", "first", "second"], result.stderr
