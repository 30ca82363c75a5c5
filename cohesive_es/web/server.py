"""Runs the application on a port, for `cohesive-es serve`."""

import errno
import socket
from ipaddress import ip_address

import uvicorn
from starlette.types import ASGIApp

from cohesive_es.errors import CohesiveError, OptionError

_LAST_PORT = 65_535


def listen(host: str, port: int) -> socket.socket:
    """Take the port. Connections wait there until `run` answers them."""
    if not 0 <= port <= _LAST_PORT:
        raise OptionError("port", f"must be from 0 to {_LAST_PORT}, not {port}")
    try:
        found = socket.getaddrinfo(host.strip("[]"), port, type=socket.SOCK_STREAM)
        family, *_, address = min(found, key=lambda each: each[0])  # IPv4, if the name has both.
        listener = socket.create_server(address, family=family)
        # Connections inherit this. Without it, a response's body waits until its headers are acknowledged.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return listener
    except (OSError, UnicodeError) as error:
        if isinstance(error, OSError) and error.errno in (errno.EADDRINUSE, errno.EACCES):
            cause = "is in use" if error.errno == errno.EADDRINUSE else "is not allowed to this user"
            raise CohesiveError(f"port {port} {cause}; give another --port, or 0 for any free one") from None
        raise CohesiveError(f"cannot listen on {host!r}; give --host an address of this machine") from None


def is_loopback(listener: socket.socket) -> bool:
    return ip_address(listener.getsockname()[0]).is_loopback


def url_of(listener: socket.socket) -> str:
    """Return the URL at which a browser on this machine finds the page."""
    host, port, *_ = listener.getsockname()
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://{f'[{host}]' if ':' in host else host}:{port}/"


def run(app: ASGIApp, listener: socket.socket) -> None:
    """Serve until a signal comes. It is raised again once the requests in flight are answered."""
    config = uvicorn.Config(
        app, log_level="warning", access_log=False, server_header=False, lifespan="off", ws="none"
    )
    uvicorn.Server(config).run([listener])
