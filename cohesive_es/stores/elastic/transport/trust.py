"""Which server the command line believes to be the cluster: one that a CA or a fingerprint vouches for."""

import hashlib
import re
import socket
import ssl
from pathlib import Path
from typing import Any

from cohesive_es.errors import UsageError
from cohesive_es.stores.elastic.transport.clients import SettingNames

Address = tuple[str, int]


class Trust:
    """Refuses a file or fingerprint that is of no use at once, before any request."""

    def __init__(self, ca_file: Path | None, fingerprint: str | None, settings: SettingNames) -> None:
        if ca_file and fingerprint:
            raise UsageError(f"give either {settings.ca_file} or {settings.fingerprint}")
        self._digest = _digest_in(fingerprint, settings) if fingerprint else None
        self._context = _context_with(ca_file, settings) if ca_file else None

    def context(self, address: Address, timeout: float) -> ssl.SSLContext:
        """Make a TLS context. With a fingerprint, it trusts only that certificate, under any host name.

        Otherwise the system's CAs and Mozilla's are trusted too, and the host name is checked.
        """
        if self._digest:
            return _context_pinned(self._digest, address, timeout)
        import certifi

        context = self._context or _default_context()
        context.load_verify_locations(certifi.where())
        return context


def _default_context() -> ssl.SSLContext:
    """Make a TLS context that accepts Elasticsearch's generated CA, which may lack extensions such as
    keyUsage.

    Python demands those from 3.13 on. Signatures, dates and host names are still checked.
    """
    context = ssl.create_default_context()
    context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    return context


def _context_with(ca_file: Path, settings: SettingNames) -> ssl.SSLContext:
    context = _default_context()
    try:
        context.load_verify_locations(ca_file)
    except OSError as error:
        cause = "it holds no certificate in PEM form" if isinstance(error, ssl.SSLError) else error.strerror
        raise UsageError(
            f"{ca_file} is of no use as {settings.ca_file} ({cause}); give the cluster's http_ca.crt"
        ) from None
    return context


def _digest_in(fingerprint: str, settings: SettingNames) -> bytes:
    """Read a fingerprint as Elasticsearch prints it, or as `openssl x509 -fingerprint -sha256` does."""
    digits = fingerprint.rpartition("=")[2].strip().replace(":", "")
    if not re.fullmatch("[0-9a-fA-F]{64}", digits):
        raise UsageError(f"{settings.fingerprint} is not a SHA-256 fingerprint; give its 64 hex digits")
    return bytes.fromhex(digits)


def _context_pinned(digest: bytes, address: Address, timeout: float) -> ssl.SSLContext:
    """Make a TLS context that trusts one certificate.

    Showing a copy is not enough: the server's own must be signed by it.
    """
    pinned = [each for each in _certificates_at(address, timeout) if hashlib.sha256(each).digest() == digest]
    if not pinned:
        raise ssl.SSLError(ssl.SSL_ERROR_SSL, "none that it shows has this fingerprint")
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname = False
    context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN  # It need not be a root.
    context.load_verify_locations(cadata=pinned[0])
    return context


def _certificates_at(address: Address, timeout: float) -> list[bytes]:
    """Return the certificates that a server shows in a handshake, unchecked. Nothing is sent to it."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    with (
        socket.create_connection(address, timeout) as plain,
        context.wrap_socket(plain, server_hostname=address[0]) as secured,
    ):
        inner: Any = secured._sslobj  # type: ignore[attr-defined]  # The method is public only from 3.13.
        return [ssl.PEM_cert_to_DER_cert(each.public_bytes()) for each in inner.get_unverified_chain() or ()]
