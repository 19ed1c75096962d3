"""Downloads, from a server on this computer. No real address is left for a test to reach."""

import hashlib
import socket
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

import gofkit as gk
from gofkit.cli import main
from gofkit.datasets import cache

CONTENT = b"wage\teduc\n1.5\t12\n2.5\t16\n"
NAME, FILE = "cps_wages", "cps2.tsv"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        body = b"<html>Sign in" if self.path.startswith("/changed/") else CONTENT
        self.send_response(404 if self.path.startswith("/gone/") else 200)
        self.send_header("Content-Length", str(len(body) + self.path.startswith("/cut/")))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def server():
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests = []
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture(autouse=True)
def folder(monkeypatch, tmp_path):
    monkeypatch.setenv("GOFKIT_DATA", str(tmp_path / "my data"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    return tmp_path / "my data"


@pytest.fixture(autouse=True)
def serve_from(monkeypatch, server):
    def point_at(place, port=server.server_port):
        for file in cache.sources():
            url = f"http://127.0.0.1:{port}/{place}/{file}"
            source = cache.Source(url, hashlib.sha256(CONTENT).hexdigest())
            monkeypatch.setitem(cache.sources(), file, source)
        return cache.sources()[FILE].url

    point_at("good")
    return point_at


def test_a_file_is_fetched_once_and_quietly(server, folder, capfd):
    assert not gk.datasets.is_available(NAME)
    for _ in range(2):
        assert gk.datasets.load(NAME).to_dict("list") == {"wage": [1.5, 2.5], "educ": [12, 16]}
    assert server.requests == [f"/good/{FILE}"]
    assert [path.name for path in folder.iterdir()] == [FILE]
    assert gk.datasets.is_available(NAME)
    assert capfd.readouterr() == ("", "")


def assert_fails_helpfully(cause, url, folder):
    with pytest.raises(gk.GofkitError, match=cause) as caught:
        gk.datasets.load(NAME)
    assert all(part in str(caught.value) for part in [url, str(folder / FILE), "GOFKIT_DATA"])


@pytest.mark.parametrize(
    ("place", "cause"),
    [("changed", "wrong checksum"), ("gone", "answered 404"), ("cut", "connection failed")],
)
def test_a_failed_download_leaves_nothing_and_says_what_to_do(place, cause, serve_from, folder):
    assert_fails_helpfully(cause, serve_from(place), folder)
    assert list(folder.iterdir()) == []


def test_a_refused_connection(serve_from, folder):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        assert_fails_helpfully("connection failed", serve_from("", deaf.getsockname()[1]), folder)


def test_a_file_put_there_by_hand_is_used_and_a_changed_one_is_left_alone(server, folder):
    folder.mkdir()
    (folder / FILE).write_bytes(CONTENT)
    assert len(gk.datasets.load(NAME)) == 2
    (folder / FILE).write_bytes(b"my own work")
    assert not gk.datasets.is_available(NAME)
    assert_fails_helpfully("checksum differs", cache.sources()[FILE].url, folder)
    assert (folder / FILE).read_bytes() == b"my own work"
    assert server.requests == []


def test_a_folder_that_cannot_be_made(folder):
    folder.write_text("a file is in the way")
    assert_fails_helpfully("Could not save", cache.sources()[FILE].url, folder)


def test_the_folder_is_the_users_cache_unless_another_is_named(monkeypatch, folder):
    assert cache.folder() == folder
    monkeypatch.delenv("GOFKIT_DATA")
    assert "gofkit" in cache.folder().parts[-2:]


def run_datasets(*arguments):
    with pytest.raises(SystemExit) as stopped:
        main(["datasets", *arguments])
    return stopped.value.code


def test_the_command_lists_without_fetching_and_then_fetches_all(server, capsys):
    assert run_datasets() == 0
    listed = capsys.readouterr().out
    assert all(name in listed for name in gk.datasets.names())
    assert (listed.count("not here"), listed.count("bundled"), server.requests) == (8, 5, [])
    assert run_datasets("--download") == 0
    assert "not here" not in capsys.readouterr().out
    assert len(server.requests) == len(cache.sources())


def test_the_command_names_every_file_that_it_could_not_fetch(serve_from, capsys):
    serve_from("gone")
    assert run_datasets("--download") == 2
    error = capsys.readouterr().err
    assert all(source.url in error for source in cache.sources().values())
