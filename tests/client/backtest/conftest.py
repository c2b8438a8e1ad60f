import json
import shlex
from pathlib import Path
from types import SimpleNamespace

import pytest
import yaml

from heatplan_client.cli.arguments import parse
from heatplan_client.cli.commands import backtest as command
from heatplan_client.cli.outcome import report_error


@pytest.fixture
def backtest(client, tmp_path, monkeypatch, capsys):
    """Runs the command's own code in this process, against real services. test_process starts the program itself."""
    monkeypatch.chdir(tmp_path)

    def backtest(data, flags, code=0):
        Path("case.yaml").write_text(yaml.safe_dump(data))
        try:
            words = ["backtest", "case.yaml", "--gap", "0.0001", "--server", client.address, *shlex.split(flags)]
            arguments = parse(words)
            arguments.stop_asked = lambda: False
            found = command.run(arguments)
        except SystemExit as stop:
            found = stop.code
        except Exception as error:
            found = report_error(error)
        text = "".join(capsys.readouterr())
        assert found == code, text
        result = json.loads((arguments.out / "backtest.json").read_text()) if code != 2 else {}
        return SimpleNamespace(text=" ".join(text.split()), **result)

    return backtest
