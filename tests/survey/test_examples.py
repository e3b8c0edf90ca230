"""The commands in docs/survey.md run as they are written."""

import re
import shlex

from typer.testing import CliRunner

from sheetwarp.cli.main import app
from support.shared import ROOT


def test_every_example_runs(tmp_path, monkeypatch):
    (tmp_path / "data").symlink_to(ROOT / "data")
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs" / "survey.md").read_text(encoding="utf-8").replace("\\\n", "")
    commands = [shlex.split(line) for line in re.findall(r"^    sheetwarp (.*)", page, re.M)]
    assert {words[0] for words in commands} == {"fit", "datum", "transform", "project", "magnify"}
    for words in commands:
        result = CliRunner().invoke(app, words, catch_exceptions=False)
        assert result.exit_code == 0, result.output
        assert "outside" not in result.output
