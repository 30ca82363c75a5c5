"""The command line's own client, which finds out whether its server is Elasticsearch or OpenSearch."""

import gzip
import json
import threading
from collections.abc import Mapping
from typing import Any
from urllib.parse import urlencode, urlsplit

import urllib3
from urllib3.exceptions import HTTPError, NewConnectionError

from cohesive_es.stores.elastic.transport import verbatim
from cohesive_es.stores.elastic.transport.clients import Client, FailedRequest, Json, SettingNames
from cohesive_es.stores.elastic.transport.trust import Trust

_KEPT_CONNECTIONS = 10
_FROM_THE_SERVER = (200, 201, 400, 404, 405, 406)
"""Other statuses may come from a proxy or a password check, which do not say what stands behind them."""


class UrlClient(Client):
    """Treats the server as Elasticsearch until an answer lacks that product's header.

    Asking would need a privilege.
    """

    def __init__(
        self,
        url: str,
        headers: Mapping[str, str],
        trust: Trust,
        settings: SettingNames,
        *,
        compress: bool = False,
    ) -> None:
        self._url, self._given_headers, self._trust, self._compress = urlsplit(url), headers, trust, compress
        self.settings = settings
        self._pool: urllib3.HTTPConnectionPool | None = None
        self._opening = threading.Lock()
        self._knows_the_server = False

    def send(
        self,
        method: str,
        path: str,
        params: Json,
        body: Json | bytes | None,
        timeout: float,
        as_written: bool,
    ) -> Json:
        response = self._request(method, f"{path}?{urlencode(params)}" if params else path, body, timeout)
        status, data = response.status, response.data
        self.has_answered = True
        try:
            answer = verbatim.loads(data) if as_written else json.loads(data)
        except ValueError:
            answer = data.decode(errors="replace")
        if not isinstance(answer, dict):
            raise FailedRequest.of_response(status, answer)
        if not self._knows_the_server and status in _FROM_THE_SERVER:
            if status >= 400 and "error" not in answer:
                raise FailedRequest.not_a_cluster(f"its answer has status {status} and names no error")
            self.is_opensearch = "x-elastic-product" not in response.headers
            self._knows_the_server = True
            if self.is_opensearch and status == 406:  # It does not know Elasticsearch's media types.
                return self.send(method, path, params, body, timeout, as_written)
        if status >= 300:
            raise FailedRequest.of_response(status, answer)
        return answer

    def close(self) -> None:
        if self._pool:
            self._pool.close()

    def _request(
        self, method: str, target: str, body: Json | bytes | None, timeout: float
    ) -> "urllib3.BaseHTTPResponse":
        content = json.dumps(body, default=str).encode() if isinstance(body, dict) else body
        headers = {**self._given_headers, **self._headers(body)}
        if self._compress:
            headers |= {"accept-encoding": "gzip"} | ({"content-encoding": "gzip"} if content else {})
            content = content and gzip.compress(content, compresslevel=1)
        try:
            return self._connections(timeout).urlopen(
                method, self._url.path.rstrip("/") + target, content, headers, retries=False, timeout=timeout
            )
        except (HTTPError, OSError) as error:
            # To urllib3 a connection that was refused is a kind of timeout.
            kinds = "" if isinstance(error, NewConnectionError) else FailedRequest.of_exception(error).kinds
            raise FailedRequest(0, f"ConnectionError {kinds}", _reason(error)) from None

    def _connections(self, timeout: float) -> urllib3.HTTPConnectionPool:
        with self._opening:
            if self._pool is None:
                options: dict[str, Any] = {"maxsize": _KEPT_CONNECTIONS}
                if self._url.scheme == "https":
                    address = self._url.hostname or "", self._url.port or 443
                    options["ssl_context"] = context = self._trust.context(address, timeout)
                    options |= {} if context.check_hostname else {"assert_hostname": False}
                self._pool = urllib3.connection_from_url(self._url.geturl(), **options)
            return self._pool


def _reason(error: Exception) -> str:
    """Return the system's own words, without urllib3's around them."""
    cause = error.__cause__ or next((each for each in error.args if isinstance(each, Exception)), error)
    return str(cause)[:300]
