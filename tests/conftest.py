import os
import sys

import pytest
from hypothesis import HealthCheck, settings

from tests.support.outside import HAS_SCHEMA, MISSING, SKIP_REASON

os.environ["QT_QPA_PLATFORM"] = "offscreen"
if sys.platform == "win32":
    # The offscreen platform finds no fonts on Windows unless it is told where they are.
    os.environ.setdefault("QT_QPA_FONTDIR", os.path.expandvars(r"%WINDIR%\Fonts"))

_QUIET = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("quick", max_examples=60, derandomize=True, **_QUIET)
settings.register_profile("thorough", max_examples=1000, **_QUIET)
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def own_home(tmp_path, monkeypatch):
    """No test reads or writes the developer's own styles, settings or recovery files."""
    for name in ("XDG_CONFIG_HOME", "XDG_STATE_HOME"):
        monkeypatch.setenv(name, str(tmp_path / name.lower()))
    monkeypatch.setenv("HOME", str(tmp_path))


def pytest_terminal_summary(terminalreporter):
    """Say in red what a run has not checked for want of the outside data."""
    if not MISSING:
        return
    skipped = terminalreporter.stats.get("skipped", [])
    count = sum(SKIP_REASON in report.longreprtext for report in skipped)
    terminalreporter.section("OUTSIDE TEST DATA IS MISSING", sep="!", red=True, bold=True)
    terminalreporter.line(f"Missing: {', '.join(MISSING)}.", red=True)
    terminalreporter.line(f"{count} tests or sets of tests were skipped for that.", red=True)
    if not HAS_SCHEMA:
        terminalreporter.line("No export was checked against the MusicXML schema.", red=True)
    terminalreporter.line("docs/contributing.md says how to get it and set RTEDIT_TEST_DATA.")
