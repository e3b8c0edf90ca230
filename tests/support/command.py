"""Run the command line in a process of its own, as a user does."""

import subprocess
import sys

COMMAND = [sys.executable, "-m", "sheetwarp"]


def sheetwarp(*arguments, **options):
    done = subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=300, **options
    )
    assert "Traceback" not in done.stderr, done.stderr
    assert "a fault of its own" not in done.stderr, done.stderr
    return done
