import pytest

from geokernels._cli import main


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """`geokernels reproject` in an empty folder. It gives what was said, which is one line."""
    monkeypatch.chdir(tmp_path)

    def command(line, status=0, warns=False):
        code, said = main(["reproject", *line.split()]), capsys.readouterr().err
        assert code == status and "TRACEBACK" not in said, said
        assert ("warning:" in said) == warns, said
        return said

    return command
