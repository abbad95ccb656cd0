import gzip
import json
import socket
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from click.testing import CliRunner

from ucdive.cli import main
from ucdive.formats import fetch

CASE = {"Parameters": {}, "Buses": {"b1": {"Load (MW)": 1}}}
BODY = gzip.compress(json.dumps(CASE).encode())


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        kind = self.path.removeprefix("/set/").removesuffix(".json.gz")
        if kind in ("absent", "broken"):
            return self.send_error(404 if kind == "absent" else 503)
        if kind == "silent":
            return self.server.done.wait()
        self.send_response(200)
        if kind in ("short", "huge"):
            self.send_header("Content-Length", 1000 if kind == "short" else 10**12)
        self.end_headers()
        with suppress(ConnectionError):
            while kind == "trickle" and not self.server.done.wait(0.02):
                self.wfile.write(b" ")
            bodies = {"login": b"<html>Sign in</html>", "other": b"{}", "long": b" " * (2 << 20)}
            self.wfile.write(bodies.get(kind, self.server.body))

    def log_message(self, *arguments):
        pass


@pytest.fixture(autouse=True)
def server(tmp_path, monkeypatch):
    """No test may reach any server but this one."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.done, server.body = [], threading.Event(), BODY
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        monkeypatch.setenv(fetch.URL_VARIABLE, f"http://127.0.0.1:{server.server_port}/")
        monkeypatch.setenv(fetch.CACHE_VARIABLE, str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "*")
        monkeypatch.setattr(fetch, "MAX_BYTES", 1 << 20)
        yield server
        server.done.set()
        server.shutdown()


def run(*arguments):
    return CliRunner().invoke(main, ["fetch", *arguments])


def test_second_fetch_comes_from_the_cache(server, tmp_path):
    first = run("set/day")
    assert Path(first.stdout.strip()).read_bytes() == BODY
    assert run("set/day.json.gz", "-o", str(tmp_path / "case.json")).exit_code == 0
    assert json.loads((tmp_path / "case.json").read_text()) == CASE
    assert server.requests == ["/set/day.json.gz"]


def test_failed_refresh_keeps_the_cached_file(server):
    path = Path(run("set/day").stdout.strip())
    server.body = BODY[:-9]
    assert run("set/day", "--refresh").exit_code == 2
    assert path.read_bytes() == BODY


@pytest.mark.parametrize(
    ("kind", "message"),
    [
        ("absent", "no such case"),
        ("broken", "answered 503"),
        ("silent", "timed out"),
        ("trickle", "timed out"),
        ("short", "broke off"),
        ("huge", "larger than the limit"),
        ("long", "larger than the limit"),
        ("login", "not a case"),
        ("other", "not a case"),
    ],
)
def test_a_bad_download_is_named_and_not_cached(tmp_path, kind, message):
    result = run(f"set/{kind}", "--timeout", "0.3" if message == "timed out" else "60")
    assert result.exit_code == 2
    assert message in result.stderr
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_offline(monkeypatch):
    with socket.socket() as deaf:  # bound but not listening, so it refuses
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setenv(fetch.URL_VARIABLE, f"http://127.0.0.1:{deaf.getsockname()[1]}")
        result = run("set/day", "--timeout", "5")
    assert result.exit_code == 2
    assert "offline" in result.stderr


@pytest.mark.parametrize("name", ["../up", "set/../../up", "/set/day", "set\\day", "a/b?c", "day"])
def test_names_stay_inside_the_cache(server, name):
    result = run(name)
    assert "not the name of a benchmark case" in result.stderr
    assert not server.requests


def test_only_http_servers_are_used(tmp_path, monkeypatch):
    monkeypatch.setenv(fetch.URL_VARIABLE, tmp_path.as_uri())
    assert "must be an http or https address" in run("set/day").stderr
