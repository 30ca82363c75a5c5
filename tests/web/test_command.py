"""`cohesive-es serve`, as a process."""

import os
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from cohesive_es.cli.running import run
from cohesive_es.web import server
from tests.web.serving import PATIENCE, as_command

BIBLIOGRAPHY = Path(__file__).parents[2] / "examples/bibliography.xml"


@pytest.mark.parametrize(("stop", "status"), [(signal.SIGINT, 0), (signal.SIGTERM, 128 + signal.SIGTERM)])
def test_it_serves_a_file_on_loopback_and_leaves_nothing_behind(tmp_path, stop, status):
    settings = {
        "env": os.environ | {"TMPDIR": str(tmp_path)},
        "preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # A background job ignores it.
    }
    with as_command("--file", BIBLIOGRAPHY, "--allow-host", "search.example", **settings) as started:
        site, process, said = started
        assert site.url.startswith("http://127.0.0.1:")
        assert "Warning" not in said
        reply = site.get("/api/find", q="odd socks", headers={"Host": "search.example"})
        assert reply.json["records"][0]["title"] == "Parallel Sorting of Odd Socks"
        assert list(tmp_path.iterdir())
        process.send_signal(stop)
        assert (process.wait(PATIENCE), process.stderr.read()) == (status, "")
    assert not list(tmp_path.iterdir())


def test_it_serves_an_index_of_either_store(index, index_name, request):
    index.add(BIBLIOGRAPHY)
    is_embedded = request.node.callspec.params["open_index"] == "embedded"
    where = [] if is_embedded else ["--url", request.getfixturevalue("server_url")]
    with as_command("--index", index_name, *where) as (site, *_):
        assert site.get("/api/search", q="socks").json["hits"][0]["dewey"] == "1.2.4"


def test_listening_beyond_loopback_warns_that_there_is_no_login(monkeypatch, capsys):
    monkeypatch.setattr(server, "run", lambda app, listener: None)
    assert run(["serve", "--file", str(BIBLIOGRAPHY), "--host", "0.0.0.0", "--port", "0"]) == 0
    assert "Warning: there is no login" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "status", "told"),
    [
        (["--port", "0"], 1, "cohesive-es index"),
        (["--port", "70000"], 2, "--port must be from 0 to 65535"),
        (["--port", "0", "--timeout", "0"], 2, "--timeout must be"),
        (["--port", "0", "--allow-host", "http://search.example"], 2, "not a host name"),
        (["--port", "0", "--host", "a..b"], 1, "give --host an address of this machine"),
    ],
)
def test_what_cannot_be_served_is_refused_at_the_start(capsys, arguments, status, told):
    assert run(["serve", *arguments]) == status
    assert told in capsys.readouterr().err


def test_a_port_in_use_is_reported_before_any_file_is_read(capsys):
    with server.listen("127.0.0.1", 0) as taken:
        port = taken.getsockname()[1]
        assert run(["serve", "--file", "absent.xml", "--port", str(port)]) == 1
    assert capsys.readouterr().err.startswith(f"Error: port {port} is in use; give another --port")


def test_no_other_command_imports_the_web_framework():
    script = f"""
import sys
from cohesive_es.cli.running import run
assert run(["--help"]) == run(["find", "socks", "--file", {str(BIBLIOGRAPHY)!r}]) == 0
assert not {{"starlette", "uvicorn", "cohesive_es.web"}} & set(sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_connections_send_small_writes_at_once():
    with server.listen("127.0.0.1", 0) as listener, socket.create_connection(listener.getsockname()):
        connection, _ = listener.accept()
        with connection:
            assert connection.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)
