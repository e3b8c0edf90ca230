"""PP-OCR on onnxruntime: one model finds lines of text, and another reads them."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from sheetwarp.arrays import Array
from sheetwarp.detect.labels.models import ModelFiles
from sheetwarp.detect.labels.records import Text
from sheetwarp.errors import InputError

# The publisher's settings for these two models.
_MEAN, _SPREAD = np.array([[0.485, 0.456, 0.406], [0.229, 0.224, 0.225]], np.float32)
_TEXT_PIXEL, _TEXT_BOX, _UNCLIP = 0.2, 0.4, 1.4
_SURE_PIXEL = 0.7
_LINE_HEIGHT = 48  # pixels
_THINNEST_CORE = 3  # pixels; anything thinner is a speck or a rule

# Characters that print alike are one symbol, whose probability is the sum of theirs.
_ALIKE = {
    "°": "°º˚⁰。",
    "′": "′'’‘`´″\"”“",
    ".": ".,·",
    " ": " ",
    **{digit: digit for digit in "0123456789"},
}
_BEAM_WIDTH = 8
_LEAST_PROBABILITY = 0.02


class Ocr:
    """Each call uses one core, and threads may share it."""

    def __init__(self, files: ModelFiles) -> None:
        self._finder, self._reader = _session(files.detection), _session(files.recognition)
        listed = self._reader.get_modelmeta().custom_metadata_map.get("character")
        characters = listed.removesuffix("\n").split("\n") if listed else files.characters()
        # The model's first class is the blank between characters, and its last the space.
        self._characters = ["", *characters, " "]
        classes = self._reader.get_outputs()[0].shape[-1]
        if isinstance(classes, int) and classes != len(self._characters):
            raise InputError(
                f"{files.recognition}: its list of characters belongs to another model."
                " Fetch the model and its inference.yml again."
            )
        symbol_of = {alike: symbol for symbol, group in _ALIKE.items() for alike in group}
        self._symbols = [symbol_of.get(character, character) for character in self._characters]

    def find_lines(self, image: Array) -> Array:
        """N×4 boxes (left, top, right, bottom) in an RGB image whose sides are multiples of 32."""
        scaled = (image[..., ::-1] / np.float32(255) - _MEAN) / _SPREAD
        chance = _run(self._finder, scaled)[0]
        cores = []
        for core, region in _regions(chance > _TEXT_PIXEL):
            if chance[region].mean() > _TEXT_BOX:
                parts = np.array([box for box, _ in _regions(region & (chance > _SURE_PIXEL))])
                # Lines that touch, as at a crowded corner, come apart where the model is surer.
                stacked = len(parts) > 1 and parts[:, 1].max() >= parts[:, 3].min() - 1
                turned = core[3] - core[1] > 2 * (core[2] - core[0])
                cores += [*(parts + np.array([-1, -1, 1, 1]))] if stacked and not turned else [core]
        boxes = np.array(cores, float).reshape(-1, 4)
        # The model marks a line's core, which is smaller than the line by this much.
        sides = boxes[:, 2:] - boxes[:, :2]
        margins = _UNCLIP * sides.prod(axis=1) / (2 * sides.sum(axis=1))
        return boxes + np.outer(margins, (-1, -1, 1, 1))

    def read_line(self, image: Array) -> Text:
        """Read an RGB image of one upright line."""
        width = max(8, round(_LINE_HEIGHT * image.shape[1] / image.shape[0]))
        line = cv2.resize(image, (width, _LINE_HEIGHT), interpolation=cv2.INTER_CUBIC)
        scaled = line[..., ::-1] / np.float32(127.5) - 1
        steps = _run(self._reader, np.pad(scaled, ((0, 0), (0, 16), (0, 0))))
        likeliest = steps.argmax(axis=1)
        written = (likeliest != 0) & (np.diff(likeliest, prepend=0) != 0)
        return Text(
            "".join(self._characters[index] for index in likeliest[written]).strip(),
            float(steps.max(axis=1)[written].mean()) if written.any() else 0.0,
            _beam_search([self._likely_symbols(step) for step in steps]),
        )

    def _likely_symbols(self, step: Array) -> dict[str, float]:
        symbols: dict[str, float] = {}
        for index in np.flatnonzero(step >= min(_LEAST_PROBABILITY, step.max())):
            symbol = self._symbols[index]
            symbols[symbol] = symbols.get(symbol, 0) + float(step[index])
        return symbols


@cache
def load_ocr(files: ModelFiles) -> Ocr:
    """Raises InputError if a file is no model."""
    return Ocr(files)


def _regions(mask: Array) -> Iterator[tuple[Array, Array]]:
    """The box and the mask of each connected region that is thick enough to be text."""
    count, regions, stats, _ = cv2.connectedComponentsWithStats(mask.astype(np.uint8))
    for region in range(1, count):
        left, top, width, height, _ = stats[region]
        if min(width, height) >= _THINNEST_CORE:
            yield np.array([left, top, left + width, top + height]), regions == region


def _beam_search(steps: list[dict[str, float]]) -> tuple[tuple[str, float], ...]:
    """CTC prefix search (Graves 2006). A step gives each symbol's probability; "" is the blank."""
    beams = {("", ""): 1.0}
    for step in steps:
        grown: dict[tuple[str, str], float] = {}
        for (text, last), before in beams.items():
            for symbol, probability in step.items():
                key = (text if symbol == last else text + symbol, symbol)
                grown[key] = grown.get(key, 0) + before * probability
        beams = dict(sorted(grown.items(), key=lambda beam: -beam[1])[: 3 * _BEAM_WIDTH])
    texts: dict[str, float] = {}
    for (text, _), probability in beams.items():
        texts[text.strip()] = texts.get(text.strip(), 0) + probability
    likeliest = sorted(texts.items(), key=lambda item: -item[1])[:_BEAM_WIDTH]
    total = sum(probability for _, probability in likeliest)
    return tuple((text, probability / total) for text, probability in likeliest)


def _session(path: Path) -> Any:
    import onnxruntime

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.log_severity_level = 4
    try:
        return onnxruntime.InferenceSession(path, options, ["CPUExecutionProvider"])
    except Exception as error:  # onnxruntime's errors have no common base
        raise InputError(
            f"{path}: this is no ONNX model, or it is damaged. Delete it and fetch it again."
        ) from error


def _run(session: Any, image: Array) -> Array:
    batch = np.ascontiguousarray(image.transpose(2, 0, 1)[None], np.float32)
    return session.run(None, {session.get_inputs()[0].name: batch})[0][0]
