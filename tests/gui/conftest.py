import threading

import pytest

from tests.gui.user import User


@pytest.fixture
def user(qtbot, monkeypatch):
    """Someone at a new window. No thread may outlive it."""
    monkeypatch.setattr("rtedit.audio.device._open_device", lambda *_: None)
    own = User(qtbot)
    yield own
    own.leave()
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("rtedit")]
