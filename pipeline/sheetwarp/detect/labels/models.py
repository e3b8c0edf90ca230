"""Where the two PP-OCR models are: in a folder that the user names, or fetched once."""

import os
import shutil
import sys
import threading
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import yaml

from sheetwarp.errors import InputError, SheetwarpError
from sheetwarp.files import replacing

FOLDER_VARIABLE = "SHEETWARP_LABEL_MODELS"
REPOSITORIES = ("PaddlePaddle/PP-OCRv6_small_det_onnx", "PaddlePaddle/PP-OCRv6_small_rec_onnx")
_HUB = "https://huggingface.co"
_FILES = ("inference.yml", "inference.onnx")
_ANSWER_SECONDS = 3  # a run without a network waits no longer
_STALL_SECONDS = 30


class ModelsUnavailable(SheetwarpError):
    """No folder is named, and the models cannot be fetched."""


@dataclass(frozen=True)
class ModelFiles:
    detection: Path
    recognition: Path

    @property
    def stamp(self) -> list[tuple[int, int]]:
        """Changes when either file does."""
        found = [path.stat() for path in (self.detection, self.recognition)]
        return [(file.st_size, file.st_mtime_ns) for file in found]

    def characters(self) -> list[str]:
        """The list that the publisher keeps beside the recognition model."""
        path = self.recognition.with_name("inference.yml")
        loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
        try:
            listed = yaml.load(path.read_bytes(), loader)["PostProcess"]["character_dict"]
            return [str(character) for character in listed]
        except (OSError, yaml.YAMLError, KeyError, TypeError):
            raise InputError(
                f"{path}: it is missing, or has no list of characters. Fetch it from"
                f" {REPOSITORIES[1]} on Hugging Face."
            ) from None


def switched_off(folder: Path | None) -> bool:
    """Whether the environment asks that no models be used, and the config names none."""
    return folder is None and os.environ.get(FOLDER_VARIABLE, "").lower() == "none"


def find_models(
    folder: Path | None = None, announce: Callable[[str], None] = lambda _line: None
) -> ModelFiles:
    """The models in `folder`, or else in the environment's, or else in the user's cache.

    The cache is filled from Hugging Face, after a line to `announce`. Raises InputError if a
    named folder holds no models, and ModelsUnavailable if the download fails.
    """
    if switched_off(folder):
        raise ModelsUnavailable(f"{FOLDER_VARIABLE} is `none`")
    if named := folder or os.environ.get(FOLDER_VARIABLE):
        return _in_folder(Path(named).expanduser(), "`label_models`" if folder else FOLDER_VARIABLE)
    cache = _cache_folder()
    missing = {
        f"{repository}/resolve/main/{name}": path
        for repository in REPOSITORIES
        for name in _FILES
        if not (path := cache / repository.split("/")[1] / name).is_file()
    }
    if missing:
        _download(missing, cache, announce)
    return _in_folder(cache, "`label_models`")


def _in_folder(folder: Path, setting: str) -> ModelFiles:
    """The publisher's folders, each with an inference.onnx, or files named as RapidOCR's are."""
    files = [*sorted(folder.glob("*/inference.onnx")), *sorted(folder.glob("*.onnx"))]
    names = {path: path.relative_to(folder).parts[0].lower() for path in files}
    files.sort(key=lambda path: "v6" not in names[path])
    found = [next((path for path in files if kind in names[path]), None) for kind in ("det", "rec")]
    if found[0] is None or found[1] is None:
        first, second = (repository.split("/")[1] for repository in REPOSITORIES)
        raise InputError(
            f"{folder}: {setting} names it, but the two PP-OCR models are not there. It should"
            f" hold the folders {first} and {second}, or PP-OCRv6_det_small.onnx and"
            " PP-OCRv6_rec_small.onnx."
        )
    return ModelFiles(found[0], found[1])


def _cache_folder() -> Path:
    usual = "~/Library/Caches" if sys.platform == "darwin" else "~/.cache"
    root = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or usual
    return Path(root).expanduser() / "sheetwarp/models"


def _download(missing: dict[str, Path], cache: Path, announce: Callable[[str], None]) -> None:
    from http.client import HTTPException
    from urllib.request import urlopen

    hub = (os.environ.get("HF_ENDPOINT") or _HUB).rstrip("/")
    try:
        if os.environ.get("HF_HUB_OFFLINE", "").lower() in ("1", "true", "yes", "on"):
            raise OSError("HF_HUB_OFFLINE is set")
        _await_answer(f"{hub}/{next(iter(missing))}")
        announce(
            f"Downloading the models that read printed coordinates, once (PP-OCRv6, Apache-2.0,"
            f" 31 MB), from {hub}/PaddlePaddle to {cache}"
        )
        for address, path in missing.items():
            with (
                urlopen(f"{hub}/{address}", timeout=_STALL_SECONDS) as response,
                replacing(path) as unfinished,
                unfinished.open("wb") as file,
            ):
                shutil.copyfileobj(response, file)
                if response.length or response.headers.get_content_type() == "text/html":
                    raise HTTPException(f"{path.name} did not arrive whole")
    except (OSError, HTTPException, ValueError) as error:
        raise ModelsUnavailable(
            f"the models that read them could not be downloaded from {hub}"
            f" ({getattr(error, 'reason', error)}). Name a folder that holds them, by"
            f" `label_models` or {FOLDER_VARIABLE}"
        ) from None


def _await_answer(url: str) -> None:
    """In a thread, as a socket's timeout covers neither the name lookup nor all addresses."""
    from concurrent.futures import Future
    from urllib.request import Request, urlopen

    answer: Future[None] = Future()

    def ask() -> None:
        try:
            urlopen(Request(url, method="HEAD"), timeout=_ANSWER_SECONDS).close()
            answer.set_result(None)
        except Exception as error:
            answer.set_exception(error)

    threading.Thread(target=ask, daemon=True).start()
    try:
        answer.result(_ANSWER_SECONDS)
    except TimeoutError:
        raise OSError(f"no answer in {_ANSWER_SECONDS} s") from None
