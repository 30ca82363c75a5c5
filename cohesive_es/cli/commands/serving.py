"""The command that serves the search page."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Annotated

from cohesive_es.cli.flags import Files, InputFlags, ScopeFlags, Where, flag
from cohesive_es.cli.layers import Over, layer_over
from cohesive_es.cli.opening import opened_or_read
from cohesive_es.cli.output.terminal import say
from cohesive_es.index import Index
from cohesive_es.layer.front import Layer


def serve(
    reading: InputFlags,
    where: Where,
    host: Annotated[str, flag("--host ADDRESS", "Where to listen; 0.0.0.0 for everywhere.")] = "127.0.0.1",
    port: Annotated[int, flag("--port N", "The port; 0 for any free one.")] = 8000,
    allow_host: Annotated[
        list[str] | None, flag("--allow-host NAME", "Also answer requests made to this host name.")
    ] = None,
    timeout: Annotated[
        float | None, flag("--timeout SECONDS", "The longest that a query may take. Default: 10.")
    ] = None,
    file: Files = None,
    over: Over = None,
) -> int:
    """Serve a search page and JSON routes. They only read.

    Example: cohesive-es serve --file dblp.xml
    """
    from cohesive_es.web import app, guards, server

    # All that can be refused is, before the files are read.
    timeout = app.checked_timeout(app.DEFAULT_TIMEOUT if timeout is None else timeout)
    hosts = guards.host_names(allow_host or ())
    with server.listen(host, port) as listener, _served(file, over, reading, where) as (index, status):
        application = app.create_app(index, hosts=[*hosts, host], timeout=timeout)
        if not server.is_loopback(listener):
            say("Warning: there is no login. Anyone who can reach this machine can read the whole index.")
        with suppress(KeyboardInterrupt):
            say(f"Serving on {server.url_of(listener)} (press Ctrl+C to stop)")
            server.run(application, listener)
        return status


@contextmanager
def _served(
    files: list[str] | None, over: str | None, reading: InputFlags, where: Where
) -> Iterator[tuple[Index | Layer, int]]:
    """An index that is missing or out of reach is reported here, and not on the page."""
    if over is None:
        with opened_or_read(files, reading, where) as (index, status):
            index.list(limit=1)
            yield index, status
    else:
        with layer_over(over, ScopeFlags(file=files), reading, where) as layer:
            layer.find("*", limit=0)
            yield layer, 0
