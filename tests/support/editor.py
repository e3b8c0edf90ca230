"""Speak to the editor as its page does."""

from dataclasses import replace

from PIL import Image

from sheetwarp.detect.labels import read
from sheetwarp.edit.app import editor_app
from support.labelled_sheets import Style, draw_sheet, model_folder
from support.series import write_config

PRINTED = (36, 55, 36.5, 55 + 1 / 3)
ONE_SHEET_EAST = [36.5, 55, 37, 55 + 1 / 3]
DOUBT = "too few of them agree on that"


class Editor:
    """One sheet, opened."""

    def __init__(self, config, name="Plan"):
        self.client = editor_app(config).test_client()
        self.query = {"sheet": name}
        self.sheet = self.client.get("/api/sheet", query_string=self.query).json
        self.points = self.sheet["points"]

    def ask(self, action, headers=None, **body):
        body = {"points": self.points, "revision": self.sheet["revision"]} | body
        return self.client.post(
            f"/api/{action}", query_string=self.query, json=body, headers=headers
        )

    def save(self, **body):
        answer = self.ask("save", **body).json
        self.sheet |= answer
        return answer.get("error")


def labelled_stand_in():
    return draw_sheet(PRINTED, Style(side_mm=230, dpi=130, type_mm=2.4))


def labelled_project(folder, image, **keys):
    Image.fromarray(image).save(folder / "stand-in.jpg", quality=90)
    sheets = [{"name": "Plan", "scan": "stand-in.jpg"} | keys]
    return write_config(folder, sheets, crs="EPSG:4284", label_models=str(model_folder()))


def doubt_every_reading(monkeypatch):
    """In this process, as if the labels were too worn to be sure of."""
    read_labels = read.read_labels

    def doubted(*arguments):
        reading = read_labels(*arguments)
        return replace(reading, frame=reading.frame and replace(reading.frame, doubt=DOUBT))

    monkeypatch.setattr(read, "read_labels", doubted)


def files_in(folder):
    found = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in found}
