"""Every exported function has an example, and it runs from a checkout as shown."""

import doctest
import inspect
from pathlib import Path

import numpy as np
import pytest

import sheetwarp
from support.shared import ROOT

FUNCTIONS = [name for name in sheetwarp.__all__ if inspect.isfunction(getattr(sheetwarp, name))]


def interrupted(_server):
    raise KeyboardInterrupt


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_example(name, tmp_path, monkeypatch):
    for folder in ("configs", "data"):
        (tmp_path / folder).symlink_to(ROOT / folder)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("werkzeug.serving.BaseWSGIServer.serve_forever", interrupted)
    names = {"sheetwarp": sheetwarp, "np": np, "Path": Path}
    text = inspect.getdoc(getattr(sheetwarp, name))
    example = doctest.DocTestParser().get_doctest(text, names, name, None, 0)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example)
    assert (failed, attempted > 0) == (0, True)
