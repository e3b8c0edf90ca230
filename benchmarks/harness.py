"""Times whole processes, and prints tables of the results."""

import compileall
import os
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import yaml

ROOT = Path(__file__).resolve().parents[1]
WORK = ROOT / "benchmarks/.work"
CORES = sorted(os.sched_getaffinity(0))
# A child's peak memory starts at its parent's, so a bare interpreter stands between them.
_LAUNCHER = """
import os, sys, time
start = time.perf_counter()
quiet = [(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)]
child = os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ, file_actions=quiet)
_, status, usage = os.wait4(child, 0)
print(time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e6, usage.ru_utime + usage.ru_stime)
sys.exit(status != 0)
"""


@dataclass(frozen=True, order=True)
class Cost:
    seconds: float
    megabytes: float
    cpu_seconds: float


def timed(*command: object, cores: int = len(CORES), may_fail: bool = False) -> Cost:
    """Wall time, peak resident memory and CPU time of a process that is held to so many cores."""
    os.sync()
    done = subprocess.run(
        [sys.executable, "-S", "-c", _LAUNCHER, *map(str, command)],
        preexec_fn=lambda: os.sched_setaffinity(0, CORES[:cores]),
        capture_output=True,
        text=True,
    )
    if done.returncode and not may_fail:
        sys.exit(f"{command} failed:\n{done.stderr}")
    return Cost(*map(float, done.stdout.split()))


def sheetwarp_run(config: Path, out: Path, cores: int = len(CORES), may_fail: bool = False) -> Cost:
    # As pip does when it installs a wheel.
    compileall.compile_dir(ROOT / "pipeline", quiet=1)
    command = [sys.executable, "-m", "sheetwarp", "run", config, "--output", out]
    return timed(*command, cores=cores, may_fail=may_fail)


def write_config(name: str, **config: object) -> Path:
    path = WORK / f"{name}.yaml"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(yaml.safe_dump({"geotiff": False} | config))
    return path


def fresh(name: str) -> Path:
    shutil.rmtree(WORK / name, ignore_errors=True)
    return WORK / name


def size_of(folder: Path, pattern: str = "*/*/*") -> tuple[int, float]:
    """The number of files, and their megabytes."""
    sizes = [path.stat().st_size for path in folder.glob(pattern)]
    return len(sizes), sum(sizes) / 1e6


def print_head(*columns: str) -> None:
    print_row(*columns, lead="\n")
    print_row(*["---"] * len(columns))


def print_row(*cells: object, lead: str = "") -> None:
    print(f"{lead}| {' | '.join(map(str, cells))} |", flush=True)
