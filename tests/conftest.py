"""What holds for every test."""

import logging
import os

import pytest

# No test downloads the models or reads labels, unless its config names `label_models`.
os.environ["SHEETWARP_LABEL_MODELS"] = "none"


class _Faults(logging.Handler):
    def __init__(self):
        super().__init__()
        self.exceptions = []

    def emit(self, record):
        if record.exc_info:
            self.exceptions.append(record.exc_info[1])


_FAULTS = _Faults()
logging.getLogger("sheetwarp").addHandler(_FAULTS)
logging.getLogger("sheetwarp").setLevel(logging.DEBUG)


@pytest.fixture(autouse=True)
def unexpected_faults():
    """A run turns a crash inside a sheet into that sheet's failure. Here it fails the test too.

    A test that provokes one takes it out of this list.
    """
    yield _FAULTS.exceptions
    if _FAULTS.exceptions:
        first = _FAULTS.exceptions[0]
        _FAULTS.exceptions.clear()
        raise first
