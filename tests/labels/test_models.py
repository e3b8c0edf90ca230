"""Finding and fetching the models. The hub is a stub on loopback, with the wheel's models."""

import socket
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import onnxruntime
import pytest
import yaml
from PIL import Image, ImageDraw, ImageFont

from sheetwarp import InputError
from sheetwarp.detect.labels import models
from sheetwarp.detect.labels.models import REPOSITORIES, ModelsUnavailable, find_models
from sheetwarp.detect.labels.ocr import Ocr
from support.labelled_sheets import model_folder


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    """The hub's layout: the list of characters is in inference.yml, and not in the model."""
    root, wheel = tmp_path_factory.mktemp("hub"), find_models(model_folder())
    listed = onnxruntime.InferenceSession(wheel.recognition).get_modelmeta().custom_metadata_map
    lists = [{}, {"character_dict": listed["character"].removesuffix("\n").split("\n")}]
    for repository, model, about in zip(REPOSITORIES, vars(wheel).values(), lists, strict=True):
        folder = root / repository / "resolve/main"
        folder.mkdir(parents=True)
        unlisted = model.read_bytes().replace(b"\n\tcharacter", b"\n\tsomething")
        (folder / "inference.onnx").write_bytes(unlisted)
        (folder / "inference.yml").write_text(yaml.safe_dump({"PostProcess": about}))
    return root


@pytest.fixture
def hub(published, tmp_path, monkeypatch):
    class Handler(SimpleHTTPRequestHandler):
        def log_request(self, *_):
            server.asked.append(self.path)

        def copyfile(self, source, target):
            target.write(source.read(server.most_bytes))

    server = ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=published))
    server.asked, server.most_bytes = [], -1
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    for name in ("SHEETWARP_LABEL_MODELS", "HF_HUB_OFFLINE"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("HF_ENDPOINT", f"http://127.0.0.1:{server.server_port}")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    yield server
    server.shutdown()
    server.server_close()


def test_the_models_are_fetched_once_with_a_line_that_says_so_and_they_read(hub):
    said = []
    files = find_models(None, said.append)
    requests = len(hub.asked)
    assert find_models(None, said.append) == files
    assert len(hub.asked) == requests
    assert len(said) == 1
    assert "31 MB" in said[0]

    image = Image.new("RGB", (130, 40), "white")
    ImageDraw.Draw(image).text((8, 4), "516000", "black", ImageFont.load_default(30))
    assert Ocr(files).read_line(np.array(image)).best == "516000"
    files.recognition.with_name("inference.yml").unlink()
    with pytest.raises(InputError, match=r"inference\.yml"):
        Ocr(files)


def test_a_download_that_breaks_off_is_not_kept(hub, tmp_path):
    hub.most_bytes = 1_000_000
    with pytest.raises(ModelsUnavailable, match="did not arrive whole"):
        find_models()
    assert not list(tmp_path.rglob("*.onnx"))
    hub.most_bytes = -1
    assert find_models().detection.stat().st_size > 9_000_000


def test_a_hub_that_never_answers_is_given_up(hub, monkeypatch):
    monkeypatch.setattr(models, "_ANSWER_SECONDS", 0.2)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        monkeypatch.setenv("HF_ENDPOINT", f"http://127.0.0.1:{silent.getsockname()[1]}")
        with pytest.raises(ModelsUnavailable, match="label_models"):
            find_models()


def test_nothing_is_asked_of_the_hub_offline_or_with_a_folder(hub, monkeypatch):
    monkeypatch.setenv("HF_HUB_OFFLINE", "1")
    with pytest.raises(ModelsUnavailable, match="HF_HUB_OFFLINE"):
        find_models()
    monkeypatch.setenv("SHEETWARP_LABEL_MODELS", str(model_folder()))
    assert find_models().recognition.name == "PP-OCRv6_rec_small.onnx"
    assert not hub.asked


def test_a_folder_without_models_or_with_damaged_ones_is_named(tmp_path):
    with pytest.raises(InputError, match=f"{tmp_path.name}: `label_models` names it"):
        find_models(tmp_path)
    for name in ("det.onnx", "rec.onnx"):
        (tmp_path / name).write_text("version https://git-lfs.github.com/spec/v1")
    with pytest.raises(InputError, match=r"det\.onnx: this is no ONNX model"):
        Ocr(find_models(tmp_path))
