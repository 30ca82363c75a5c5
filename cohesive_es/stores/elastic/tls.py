"""Which server to trust; and when TLS fails, why, and which setting mends it."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from cohesive_es.errors import UsageError

if TYPE_CHECKING:
    from ssl import SSLContext


@dataclass(frozen=True)
class Trust:
    """What the user calls the two settings that say which server to trust."""

    ca_file: str
    fingerprint: str
    is_given: bool = False
    """Whether the user is known to have given one of them."""


def context_trusting(ca_file: Path | None, trust: Trust) -> "SSLContext":
    """Checks the chain of signatures, the dates and the host's name, against the usual CAs and this one.

    From 3.13 on Python also wants extensions that the CA which Elasticsearch generates may lack, such as
    keyUsage. That demand is dropped, so every Python takes the same certificates.
    """
    import ssl

    context = ssl.create_default_context()
    context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    try:
        if ca_file:
            context.load_verify_locations(ca_file)
    except OSError as error:
        cause = "it holds no certificate in PEM form" if isinstance(error, ssl.SSLError) else error.strerror
        raise UsageError(
            f"{ca_file} is of no use as {trust.ca_file} ({cause}); give the cluster's http_ca.crt"
        ) from None
    return context


def checked_fingerprint(given: str, trust: Trust) -> str:
    """Takes it as Elasticsearch prints it, or as `openssl x509 -fingerprint -sha256` does."""
    digits = given.rpartition("=")[2].strip().replace(":", "")
    if not re.fullmatch("[0-9a-fA-F]{64}", digits):
        raise UsageError(f"{trust.fingerprint} is not a SHA-256 fingerprint; give its 64 hex digits")
    return digits


def explain_tls(reason: str, trust: Trust) -> tuple[str, str]:
    """The cause and the fix, from the words of OpenSSL or of the client."""

    def mentions(*signs: str) -> bool:
        return any(sign in reason.lower().replace("_", " ") for sign in signs)

    pin = f"or give the certificate's SHA-256 fingerprint as {trust.fingerprint}"
    if mentions("wrong version number", "record layer failure", "packet length too long"):
        return "the server does not speak TLS", "begin the URL with http://, or check its port"
    if mentions("fingerprint"):
        return "the server's certificate has another fingerprint", f"check {trust.fingerprint} and the URL"
    if mentions("mismatch", "doesn't match"):
        return "the server's certificate is for another host", f"put a name that it lists in the URL, {pin}"
    if mentions("has expired", "not yet valid"):
        return "a certificate is out of date", "renew it, or set this machine's clock"
    if mentions("key usage extension", "key identifier", "not marked critical"):
        return (
            "the cluster's certificates lack an extension that Python asks for from 3.13 on",
            f"give the client an ssl_context whose verify_flags leave out ssl.VERIFY_X509_STRICT, {pin}",
        )
    if mentions("certificate required", "bad certificate"):
        return "the server asks for a client certificate", "in Python, pass a client that has one"
    if not mentions("certificate verify failed"):
        return "TLS failed", "check http or https and the port in the URL, and any proxy on the way"
    if trust.is_given:
        return (
            "the CA that you gave does not vouch for the server",
            f"check the URL, and that {trust.ca_file} or {trust.fingerprint} is this cluster's",
        )
    return "no trusted CA vouches for the server", f"give its CA certificate as {trust.ca_file}, {pin}"
