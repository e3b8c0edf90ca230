import socket

import pytest

from sheetwarp.errors import InputError
from sheetwarp.files import UNFINISHED_SUFFIX
from sheetwarp.publish.server import folder_app, loopback_server, serve

ARCHIVE = bytes(range(256))


@pytest.fixture
def site(tmp_path):
    site = tmp_path / "site"
    (site / ".sheetwarp").mkdir(parents=True)
    (site / ".sheetwarp" / "state.json").write_text("{}")
    (site / "index.html").write_text("map")
    (site / "report.html").write_text("report")
    (site / "map.pmtiles").write_bytes(ARCHIVE)
    (site / f"half{UNFINISHED_SUFFIX}").write_text("half")
    (tmp_path / "private.txt").write_text("private")
    return site


def get(site, path, **headers):
    return folder_app(site).test_client().get(path, headers=headers, buffered=True)


def test_the_front_page_is_the_map_or_else_the_report(site):
    assert get(site, "/").text == "map"
    (site / "index.html").unlink()
    assert get(site, "/").text == "report"


@pytest.mark.parametrize(
    ("asked", "first", "last"), [("0-126", 0, 126), ("250-", 250, 255), ("-4", 252, 255)]
)
def test_range_requests(site, asked, first, last):
    answer = get(site, "/map.pmtiles", Range=f"bytes={asked}")
    assert (answer.status_code, answer.data) == (206, ARCHIVE[first : last + 1])
    assert answer.headers["Content-Range"] == f"bytes {first}-{last}/256"


def test_a_range_past_the_end_is_refused(site):
    assert get(site, "/map.pmtiles", Range="bytes=300-").status_code == 416


@pytest.mark.parametrize(
    "path",
    [
        "/../private.txt",
        "/%2e%2e/private.txt",
        "/..%2fprivate.txt",
        "/link.txt",
        "/.sheetwarp/state.json",
        "/state/state.json",
        f"/half{UNFINISHED_SUFFIX}",
        "/index.html%00",
        "/" + "x" * 5000,
    ],
    ids=lambda path: path[:24],
)
def test_only_published_files_are_served(site, path):
    (site / "link.txt").symlink_to(site.parent / "private.txt")
    (site / "state").symlink_to(site / ".sheetwarp")
    assert get(site, path).status_code == 404


def test_a_foreign_host_name_is_refused(site):
    assert get(site, "/", Host="localhost:8000").status_code == 200
    assert get(site, "/", Host="maps.example").status_code == 400


def test_it_listens_on_loopback_only(site):
    with loopback_server(folder_app(site), 0) as server:
        assert server.socket.getsockname() == ("127.0.0.1", server.port)


def test_a_port_in_use_is_explained(site):
    with (
        socket.create_server(("127.0.0.1", 0)) as taken,
        pytest.raises(InputError, match="Choose another with --port"),
    ):
        serve(site, taken.getsockname()[1])


def test_a_folder_without_a_map_is_explained(tmp_path):
    with pytest.raises(InputError, match="there is no map here"):
        serve(tmp_path)
