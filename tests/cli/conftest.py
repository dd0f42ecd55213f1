import pytest

from sherpa_thcomp.cli import main


@pytest.fixture
def cli(capsys, monkeypatch, tmp_path):
    """Run a command in an empty folder. It must succeed, or fail in one line that has `error`."""
    monkeypatch.chdir(tmp_path)

    def run(line, *more, error=None):
        try:
            status = main([*line.split(), *map(str, more)])
        except SystemExit as exit:
            status = exit.code
        printed = capsys.readouterr()
        if error is None:
            assert status == 0, printed.err
        else:
            assert status != 0 and error in printed.err and printed.err.count("\n") == 1, (
                printed.err
            )
        return printed.out

    return run
