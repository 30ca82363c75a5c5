"""The command line's own client, which finds out whether its server is Elasticsearch or OpenSearch."""

import json
from typing import Any
from urllib.parse import urlencode

from elastic_transport import NodeConfig, TransportError, Urllib3HttpNode

from cohesive_es.stores.elastic import verbatim
from cohesive_es.stores.elastic.clients import Client, Failure, Json
from cohesive_es.stores.elastic.tls import Trust

_FROM_THE_SERVER = (200, 201, 400, 404, 405, 406)
"""Other statuses may come from a proxy or a password check, which do not say what stands behind them."""


class UrlClient(Client):
    """Speaks as to Elasticsearch until an answer lacks that product's header: asking needs a privilege."""

    def __init__(self, config: NodeConfig, trust: Trust, credentials: str) -> None:
        self._node = Urllib3HttpNode(config)
        self.trust, self.credentials = trust, credentials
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
        target = f"{path}?{urlencode(params)}" if params else path
        content = json.dumps(body, default=str).encode() if isinstance(body, dict) else body
        headers: Any = self._headers(body)
        try:
            meta, data = self._node.perform_request(method, target, content, headers, timeout)
        except TransportError as error:
            raise Failure.of_exception(error) from None
        self.has_answered = True
        try:
            answer = verbatim.loads(data) if as_written else json.loads(data)
        except ValueError:
            answer = data.decode(errors="replace")
        if not isinstance(answer, dict):
            raise Failure.of_response(meta.status, answer)
        if not self._knows_the_server and meta.status in _FROM_THE_SERVER:
            if meta.status >= 400 and "error" not in answer:
                raise Failure.not_a_cluster(f"its answer has status {meta.status} and names no error")
            self.is_opensearch = "x-elastic-product" not in meta.headers
            self._knows_the_server = True
            if self.is_opensearch and meta.status == 406:  # It does not know Elasticsearch's media types.
                return self.send(method, path, params, body, timeout, as_written)
        if meta.status >= 300:
            raise Failure.of_response(meta.status, answer)
        return answer

    def close(self) -> None:
        self._node.close()
