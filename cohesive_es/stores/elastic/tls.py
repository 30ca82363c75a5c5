"""Why TLS failed, and which setting mends it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Trust:
    """What the user calls the two settings that say which server to trust."""

    ca_file: str
    fingerprint: str
    has_ca_file: bool = False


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
    if trust.has_ca_file:
        return (
            f"the CA in {trust.ca_file} does not vouch for the server",
            f"check the URL, and that the file is this cluster's, {pin}",
        )
    return "no trusted CA vouches for the server", f"give its CA certificate as {trust.ca_file}, {pin}"
