"""What every request and response passes: the check of the Host header, and the security headers."""

import re
from collections.abc import Iterable
from ipaddress import ip_address

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from cohesive_es.errors import UsageError
from cohesive_es.web.failures import as_response

LOOPBACK = ("localhost", "127.0.0.1", "::1")
ANY_HOST = "*"

HEADERS = {
    # With Trusted Types, the browser itself refuses to read a string as HTML or script.
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
    "connect-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",  # An answer depends on the scope, which no cache knows.
}

_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([\w.-]+?)\.?)(?::[0-9]*)?", re.ASCII)


class Guards:
    """Checks the Host header, or any site could point its own name at 127.0.0.1 and read the index.

    Adds `HEADERS`.
    """

    def __init__(self, app: ASGIApp, hosts: frozenset[str]) -> None:
        self._app, self._hosts = app, hosts

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(HEADERS)
            await send(message)

        app = self._app
        if scope["type"] == "http" and not self._is_addressed(scope):
            advice = "allow its name with --allow-host, or with `hosts` in create_app"
            app = as_response(UsageError(f"this server does not answer to that Host header; {advice}"))
        await app(scope, receive, send_with_headers)

    def _is_addressed(self, scope: Scope) -> bool:
        """Say whether the Host is an allowed name, or the very address that the request came in on, which
        no site can claim.
        """
        name = _name_in(Headers(scope=scope).get("host", ""))
        own_address, _ = scope.get("server") or ("", None)
        return ANY_HOST in self._hosts or name in self._hosts or (name == own_address and _is_address(name))


def host_names(given: Iterable[str]) -> frozenset[str]:
    """Put host names in the form in which they are compared: in lower case, and without a port."""
    names = set()
    for host in given:
        name = host.lower() if host == ANY_HOST or _is_address(host) else _name_in(host)
        if not name:
            raise UsageError(f"{host!r} is not a host name; give one such as search.example.org")
        names.add(name)
    return frozenset(names)


def _name_in(header: str) -> str:
    """Return the name in a Host header, or an empty string if the header is malformed."""
    match = _HOST.fullmatch(header.lower())
    return (match[1] or match[2]) if match else ""


def _is_address(name: str) -> bool:
    try:
        ip_address(name)
    except ValueError:
        return False
    return True
