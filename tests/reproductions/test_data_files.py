"""Downloads, against a server of our own on the loopback address."""

import hashlib
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from reproductions.datasets import files
from reproductions.datasets.dataset import Dataset
from reproductions.datasets.files import BadDataFolder, DataFile, DataUnavailable

CONTENT = b"gene expression\n" * 5000
FILE = DataFile("x.bin", "owner/name", "abc", "data/x.bin", hashlib.sha256(CONTENT).hexdigest())


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.paths.append(self.path)
        mode = self.server.mode
        if mode == "silent":
            self.server.finished.wait(5)
            return
        self.send_response(404 if mode == "absent" else 200)
        self.send_header("Content-Length", str(len(CONTENT)))
        self.end_headers()
        self.wfile.write(
            {"corrupt": CONTENT[::-1], "interrupted": CONTENT[:999]}.get(mode, CONTENT)
        )

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch, tmp_path):
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.mode, server.paths, server.finished = "whole", [], threading.Event()
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        monkeypatch.setenv("GENEMIX_MIRROR", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("GENEMIX_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("GENEMIX_OFFLINE")
        monkeypatch.delenv("GENEMIX_DATA", raising=False)
        monkeypatch.setattr(files, "_silent_hosts", set())
        yield server
        server.finished.set()
        server.shutdown()


def test_downloads_once(server):
    assert FILE.find().read_bytes() == FILE.find().read_bytes() == CONTENT
    assert server.paths == ["/owner/name/abc/data/x.bin"]


@pytest.mark.parametrize(
    ("mode", "cause"),
    [("corrupt", "SHA-256"), ("interrupted", "download failed"), ("absent", "HTTPError")],
)
def test_a_failed_download_leaves_nothing_and_can_be_retried(server, tmp_path, mode, cause):
    server.mode = mode
    with pytest.raises(DataUnavailable, match=f"{cause}.*GENEMIX_DATA"):
        FILE.find()
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]
    server.mode = "whole"
    assert FILE.find().read_bytes() == CONTENT


def test_a_damaged_cache_is_mended(server):
    FILE.find().write_bytes(b"damaged")
    assert FILE.find().read_bytes() == CONTENT


def test_a_silent_server_is_asked_once(server, monkeypatch):
    server.mode = "silent"
    monkeypatch.setattr(files, "_TIMEOUT", 0.5)
    for _ in range(3):
        with pytest.raises(DataUnavailable, match="did not answer"):
            FILE.find()
    assert len(server.paths) <= 1


def test_the_users_folder_comes_first_and_is_never_altered(server, monkeypatch, tmp_path):
    monkeypatch.setenv("GENEMIX_DATA", str(tmp_path))
    own = tmp_path / "x.bin"
    own.write_bytes(CONTENT)
    assert FILE.find() == own
    own.write_bytes(b"another version")
    with pytest.raises(BadDataFolder, match="SHA-256"):
        FILE.find()
    assert own.read_bytes() == b"another version" and not server.paths
    monkeypatch.setenv("GENEMIX_DATA", str(tmp_path / "typo"))
    with pytest.raises(BadDataFolder, match="not a folder"):
        FILE.find()


def test_the_fall_back_is_labelled(server, monkeypatch):
    dataset = Dataset("A laboratory", (FILE,), lambda path: path.read_bytes(), lambda: b"made up")
    monkeypatch.setenv("GENEMIX_OFFLINE", "1")
    loaded = dataset.load()
    assert (loaded.value, loaded.credit) == (b"made up", "Simulated data")
    assert "GENEMIX_OFFLINE" in loaded.why_simulated and not server.paths
    monkeypatch.setenv("GENEMIX_OFFLINE", "0")
    loaded = dataset.load()
    assert (loaded.value, loaded.credit, loaded.why_simulated) == (CONTENT, "A laboratory", "")
