"""The command as a process: terminals, pipes, locales, signals and start-up."""

import json
import os
import pty
import re
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

COMMAND = [sys.executable, "-m", "cohesive_es"]
PIPES = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
ASCII_LOCALE = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0", "PYTHONIOENCODING": ""}


def run(*arguments, **variables):
    return subprocess.run([*COMMAND, *arguments], env=os.environ | variables, capture_output=True, check=True)


def on_a_terminal(*arguments, **variables):
    screen, line = pty.openpty()
    env = os.environ | {"TERM": "xterm", "COLUMNS": "80", "PYTHONIOENCODING": "utf-8"} | variables
    shown = b""
    with subprocess.Popen([*COMMAND, *arguments], env=env, stdout=line, stderr=line):
        os.close(line)
        with suppress(OSError):  # How Linux says that the other end has closed.
            while more := os.read(screen, 4096):
                shown += more
    os.close(screen)
    return shown.decode()


@pytest.mark.usefixtures("bibliography")
def test_a_terminal_gets_colour_unless_it_declines():
    assert "Odd \x1b[1;33mSocks\x1b[0m" in on_a_terminal("search", "socks")
    for declined in ({"NO_COLOR": "1"}, {"TERM": "dumb"}):
        shown = on_a_terminal("search", "socks", **declined)
        assert "Odd [Socks]" in shown
        assert "\x1b" not in shown


@pytest.mark.parametrize("columns", ["30", "80"])
def test_a_terminal_gets_a_progress_bar_with_time_left_and_rate(columns):
    shown = re.sub(r"\x1b\[[\d;?]*\w", "", on_a_terminal("index", "bibliography.xml", COLUMNS=columns))
    assert re.search(r"100% \d\d:\d\d left, [\d.]+ MB/s\s+Indexed 1 file", shown)


@pytest.mark.usefixtures("format_1")
def test_an_upgrade_has_a_progress_bar_too():
    shown = re.sub(r"\x1b\[[\d;?]*\w", "", on_a_terminal("upgrade"))
    assert re.search(r"100% \d\d:\d\d left, [\d,]+ nodes/s\s+Upgraded 'sample'", shown)


@pytest.mark.usefixtures("bibliography")
def test_an_ascii_locale_loses_no_letter():
    assert rb"|- author  [G\xf6ta]" in run("search", "göta turtle", **ASCII_LOCALE).stdout
    assert (
        "Göta"
        in json.loads(run("search", "göta", "--format=json", **ASCII_LOCALE).stdout)["hits"][0]["snippet"]
    )


def test_a_reader_that_stops_early_is_no_failure(cli):
    Path("many.xml").write_text(f"<all>{'<a>word</a>' * 2_000}</all>")
    cli("index", "many.xml")
    with subprocess.Popen([*COMMAND, "search", "word", "--all", "--format=jsonl"], **PIPES) as process:
        assert json.loads(process.stdout.readline())["dewey"] == "1.1"
        process.stdout.close()
        assert process.stderr.read() == b""
    assert process.returncode == 0


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no device that is always full")
@pytest.mark.usefixtures("bibliography")
def test_output_that_cannot_be_written_is_a_failure():
    with Path("/dev/full").open("w") as full:
        done = subprocess.run([*COMMAND, "search", "socks"], stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 1
    assert done.stderr.endswith("No space left on device\n")


def test_standard_input_can_be_searched():
    call = [*COMMAND, "search", "word", "--file", "-", "--format=jsonl"]
    assert json.loads(subprocess.check_output(call, input=b"<a>word</a>"))["file"] == "stdin"


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_a_search_quietly_and_leaves_nothing_behind(tmp_path_factory, number):
    scratch = tmp_path_factory.mktemp("scratch")
    os.mkfifo("slow.xml")
    with (
        subprocess.Popen(
            [*COMMAND, "search", "word", "--file", "slow.xml"],
            env=os.environ | {"TMPDIR": str(scratch)},
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # A background job ignores it.
            **PIPES,
        ) as process,
        Path("slow.xml").open("w"),  # This waits until the command reads.
    ):
        assert list(scratch.iterdir())
        process.send_signal(number)
        assert process.communicate() == (b"", b"Interrupted.\n" if number == signal.SIGINT else b"")
    assert process.returncode == 128 + number
    assert not list(scratch.iterdir())


@pytest.mark.usefixtures("bibliography")
def test_an_embedded_search_imports_nothing_heavy_that_it_does_not_need():
    report = run("search", "ada stone", PYTHONPROFILEIMPORTTIME="1").stderr.decode()
    imported = set(re.findall(r"\| +(\w+)", report))
    assert "numpy" in imported
    assert not imported & {"asyncio", "elasticsearch", "lxml", "multiprocessing", "rich"}
