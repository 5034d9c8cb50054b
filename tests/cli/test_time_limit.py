import json
from threading import Event

import pytest

from ptpl.cli import main


@pytest.mark.slow
def test_the_time_limit_ends_a_reading_that_never_would(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("ptpl.cli.options.load_model", lambda *_: Event().wait())
    assert main(["solve", str(tmp_path / "model.ptpl"), "--json", "--time-limit", "0.1"]) == 4
    assert json.loads(capsys.readouterr().out)["status"] == "no_plan"
