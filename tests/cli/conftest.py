import pytest

from rtedit.cli.main import main
from tests.support.files import file_of


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    file_of(tmp_path / "a.rt", "(4/4 (3 2 2 2 1 1 1)) (4/4 (3.0 2 3))")
    file_of(tmp_path / "bad.rt", "(4/4\n (1 x))")

    def run(*arguments):
        try:
            status = main(arguments)
        except SystemExit as exit_:
            status = exit_.code
        out, err = capsys.readouterr()
        return status, out.splitlines(), err.splitlines()

    return run
