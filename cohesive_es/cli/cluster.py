"""From flags to an open index, and to clients. Secrets go no further than the client."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from typing import Any
from urllib.parse import unquote, urlsplit

from cohesive_es.cli.flags import Where
from cohesive_es.errors import UsageError
from cohesive_es.index import Index

_URL_ADVICE = "give it as https://HOST:PORT, with any special character in a password percent-encoded"


@contextmanager
def opened(where: Where, shards: int | None = None) -> Iterator[Index]:
    with (
        _client(where) if where.has_cluster else nullcontext() as client,
        Index.open(where.index, client=client, shards=shards) as index,
    ):
        yield index


def source_client(where: Where, url: str | None) -> Any:
    """The credential flags belong to the index's own cluster, when it has one, and go to no other."""
    if url is None and not where.has_cluster:
        raise UsageError("say where the source index is, with --source-url or --url")
    if url is None or url == where.url:
        return _client(where)
    return _client(Where(url=url, ca_file=where.ca_file) if where.has_cluster else replace(where, url=url))


def read_query(text: str | None) -> Any:
    try:
        return None if text is None else json.loads(text)
    except (ValueError, RecursionError) as error:
        raise UsageError(
            f"""--source-query is not JSON ({error}); write it as '{{"term": {{"tenant": "a"}}}}'"""
        ) from None


def _client(where: Where) -> Any:
    from elasticsearch import Elasticsearch

    if where.url and where.cloud_id:
        raise UsageError("give either --url or --cloud-id")
    url, user, password = _split(where.url) if where.url else (None, None, None)
    user, password = where.user or user, where.password or password
    if where.api_key and user:
        raise UsageError("give either --api-key or --user and --password")
    if not where.api_key and bool(user) != bool(password):
        raise UsageError("give --user and --password together; COHESIVE_ES_PASSWORD keeps it out of sight")
    if where.api_key and not re.fullmatch(r"[\w+/=-]+", where.api_key.strip(), re.ASCII):
        raise UsageError("--api-key is not in the encoded form; use the `encoded` value that made the key")
    settings: dict[str, Any] = {"cloud_id": where.cloud_id} if where.cloud_id else {"hosts": url}
    settings |= {"api_key": where.api_key.strip()} if where.api_key else {}
    settings |= {"basic_auth": (user, password)} if user else {}
    if where.ca_file:
        if not where.ca_file.is_file() or (url and not url.startswith("https")):
            raise UsageError(f"--ca-file needs an https URL, and a file at {where.ca_file}")
        settings["ca_certs"] = str(where.ca_file)
    try:
        return Elasticsearch(**settings)
    except ValueError:  # Its message may quote what it was given.
        if where.cloud_id:
            raise UsageError("the cloud id is malformed; copy it whole from the deployment's page") from None
        raise UsageError(f"the URL is malformed; {_URL_ADVICE}") from None


def _split(url: str) -> tuple[str, str | None, str | None]:
    """The URL with its scheme and port spelt out, and the user and password taken from it."""
    try:
        parts = urlsplit(url if "://" in url else f"http://{url}")
        port = parts.port or {"http": 80 if "://" in url else 9200, "https": 443}[parts.scheme]
        host = parts.hostname or ""
        if (
            not host
            or parts.scheme not in ("http", "https")
            or "@" in parts.path + parts.query + parts.fragment
        ):
            raise ValueError
    except (ValueError, KeyError):
        raise UsageError(f"the URL is malformed; {_URL_ADVICE}") from None
    plain = f"{parts.scheme}://{f'[{host}]' if ':' in host else host}:{port}{parts.path}"
    return plain, unquote(parts.username or "") or None, unquote(parts.password or "") or None
