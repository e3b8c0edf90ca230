"""Speak to the editor as its page does."""

from sheetwarp.edit.app import editor_app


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


def files_in(folder):
    found = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in found}
