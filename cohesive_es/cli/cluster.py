"""From flags to an open index, and to clients. Secrets go no further than the client."""

import json
import re
from base64 import b64encode
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

from cohesive_es.cli.flags import Where
from cohesive_es.errors import UsageError
from cohesive_es.index import Index
from cohesive_es.stores.elastic.transport.clients import SettingNames

_CREDENTIALS = "--user and --password, or --api-key"
_URL_ADVICE = "give it as https://HOST:PORT, with any special character in a password percent-encoded"


@contextmanager
def opened(where: Where, shards: int | None = None) -> Iterator[Index]:
    with client_of(where) as client, Index.open(where.index, client=client, shards=shards) as index:
        yield index


def client_of(where: Where) -> AbstractContextManager[Any]:
    """Return the cluster's client, or None for the embedded store."""
    return _client(where) if where.has_cluster else nullcontext()


def source_client(
    where: Where, url: str | None, ca_file: Path | None, ca_fingerprint: str | None
) -> AbstractContextManager[Any]:
    """Make the source's client.

    The credential flags belong to the index's own cluster, if it has one, and go to no other.
    """
    if url is None and not where.has_cluster:
        raise UsageError("say where the source index is, with --source-url or --url")
    has_own_ca = bool(ca_file or ca_fingerprint)
    if url is None and has_own_ca:
        raise UsageError("--source-ca-file and --source-ca-fingerprint need --source-url")
    is_elsewhere = where.has_cluster and url not in (None, where.url)
    if url and is_elsewhere:  # Two clusters may well share a CA, so that is trusted besides the usual ones.
        source = Where(url=url, ca_file=where.ca_file if _split(url)[0].startswith("https") else None)
    else:
        source = replace(where, url=url or where.url)
    if has_own_ca:
        source = replace(source, ca_file=ca_file, ca_fingerprint=ca_fingerprint)
    if not (is_elsewhere or has_own_ca):
        return _client(source)
    credentials = "the user and password in --source-url" if is_elsewhere else _CREDENTIALS
    return _client(
        source, SettingNames(credentials, "--source-ca-file", "--source-ca-fingerprint", has_own_ca)
    )


def read_query(text: str | None) -> Any:
    try:
        return None if text is None else json.loads(text)
    except (ValueError, RecursionError) as error:
        raise UsageError(
            f"""--source-query is not JSON ({error}); write it as '{{"term": {{"tenant": "a"}}}}'"""
        ) from None


def _client(where: Where, settings: SettingNames | None = None) -> AbstractContextManager[Any]:
    from cohesive_es.stores.elastic.transport.trust import Trust
    from cohesive_es.stores.elastic.transport.url_client import UrlClient

    if where.url and where.cloud_id:
        raise UsageError("give either --url or --cloud-id")
    has_ca = bool(where.ca_file or where.ca_fingerprint)
    settings = settings or SettingNames(_CREDENTIALS, "--ca-file", "--ca-fingerprint", has_ca)
    url, user, password = _split(where.url or _cloud_url(where.cloud_id or ""))
    headers = _authorization(where.user or user, where.password or password, where.api_key)
    if has_ca and not url.startswith("https"):
        raise UsageError(f"{settings.ca_file if where.ca_file else settings.fingerprint} needs an https URL")
    trust = Trust(where.ca_file, where.ca_fingerprint, settings)
    return closing(UrlClient(url, headers, trust, settings, compress=bool(where.cloud_id)))


def _cloud_url(cloud_id: str) -> str:
    from elastic_transport.client_utils import parse_cloud_id

    with suppress(ValueError):  # Its message may quote what it was given.
        if address := parse_cloud_id(cloud_id).es_address:
            return "https://{}:{}".format(*address)
    raise UsageError("the cloud id is malformed; copy it whole from the deployment's page")


def _authorization(user: str | None, password: str | None, api_key: str | None) -> dict[str, str]:
    if api_key and user:
        raise UsageError("give either --api-key or --user and --password")
    if api_key:
        if not re.fullmatch(r"[\w+/=-]+", api_key.strip(), re.ASCII):
            raise UsageError(
                "--api-key is not in the encoded form; use the `encoded` value that made the key"
            )
        return {"authorization": f"ApiKey {api_key.strip()}"}
    if bool(user) != bool(password):
        raise UsageError("give --user and --password together; COHESIVE_ES_PASSWORD keeps it out of sight")
    token = b64encode(f"{user}:{password}".encode(errors="surrogateescape")).decode()
    return {"authorization": f"Basic {token}"} if user else {}


def _split(url: str) -> tuple[str, str | None, str | None]:
    """Return the URL with its scheme and port spelt out, and the user and password taken from it."""
    try:
        parts = urlsplit(url if "://" in url else f"http://{url}")
        port = parts.port or {"http": 80 if "://" in url else 9200, "https": 443}[parts.scheme]
        host = parts.hostname or ""
        if (
            not re.fullmatch(rb"[\w.:%~-]+", host.encode("idna"))
            or parts.scheme not in ("http", "https")
            or "@" in parts.path + parts.query + parts.fragment
        ):
            raise ValueError
    except (ValueError, KeyError):
        raise UsageError(f"the URL is malformed; {_URL_ADVICE}") from None
    plain = f"{parts.scheme}://{f'[{host}]' if ':' in host else host}:{port}{parts.path}"
    return plain, unquote(parts.username or "") or None, unquote(parts.password or "") or None
