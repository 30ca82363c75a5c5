"""Why a request failed, in the user's terms, and what mends it."""

from cohesive_es.stores.elastic.transport.clients import FailedRequest, SettingNames


def explain(failure: FailedRequest, index: str, settings: SettingNames) -> tuple[str, str]:
    """Return the cause of a failure, and its fix."""
    if failure.is_tls:
        return _explain_tls(failure.reason, settings)
    if failure.is_read_only:
        return (
            f"the index '{index}' is blocked",
            "free disk space if that is the reason, and lift its index.blocks",
        )
    if "UnsupportedProduct" in failure.kinds or failure.status == 406:
        return (
            "the server is not Elasticsearch",
            "check the URL; in Python, for OpenSearch pass an opensearch-py client",
        )
    if "index_closed" in failure.kinds:
        return f"the index '{index}' is closed", "open it, and try again"
    return {
        0: ("Elasticsearch does not answer", "check the URL (http or https) and that the server runs"),
        400: (f"Elasticsearch refused a request on '{index}'", "correct the query or setting that it names"),
        401: ("Elasticsearch refused the credentials", f"check {settings.credentials}"),
        403: (f"Elasticsearch denied access to '{index}'", "grant the privilege that it names"),
        413: (
            "one request is larger than the server takes",
            "raise its http.max_content_length or a proxy's limit, or give a search fewer ids",
        ),
        429: ("Elasticsearch stayed overloaded", "try again later"),
    }.get(failure.status, (f"Elasticsearch failed on '{index}'", "check the cluster's health and try again"))


def _explain_tls(reason: str, settings: SettingNames) -> tuple[str, str]:
    """Tell the cause and the fix from the words of OpenSSL or of the client."""

    def mentions(*signs: str) -> bool:
        return any(sign in reason.lower().replace("_", " ") for sign in signs)

    pin = f"or give the certificate's SHA-256 fingerprint as {settings.fingerprint}"
    if mentions("wrong version number", "record layer failure", "packet length too long"):
        return "the server does not speak TLS", "begin the URL with http://, or check its port"
    if mentions("fingerprint"):
        return "the server's certificate has another fingerprint", f"check {settings.fingerprint} and the URL"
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
    if settings.has_ca:
        return (
            "the CA that you gave does not vouch for the server",
            f"check the URL, and that {settings.ca_file} or {settings.fingerprint} is this cluster's",
        )
    return "no trusted CA vouches for the server", f"give its CA certificate as {settings.ca_file}, {pin}"
