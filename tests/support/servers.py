"""Real servers on loopback, each in a temporary folder that goes when its context ends.

To run a module's tests on each of the four servers:

    @pytest.fixture(scope="module", params=DISTRIBUTIONS, ids=str)
    def server(request):
        with available(single_node(request.param)) as server:
            yield server

    def test_something(server):
        with server.client() as client:
            ...
"""

import base64
import json
import os
import re
import secrets
import shutil
import signal
import socket
import ssl
import subprocess
import tempfile
import time
import urllib.request
import zipfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from tests.support.downloads import ELASTICSEARCH, Distribution, DownloadError

HOST = "127.0.0.1"
IMAGE = f"docker.elastic.co/elasticsearch/elasticsearch:{ELASTICSEARCH.version}"
PATIENCE = 240  # Seconds for a server to start or stop on a busy machine.

# These shell scripts wait for the end of their input, which comes even when this process is killed.
_RUN_WHILE_WE_LIVE = 'exec 3<&0; (read _ <&3; kill -KILL 0) & exec "$@" </dev/null'
_REMOVE_AFTER_US = 'read _; rm -rf -- "$0" || { sleep 2; rm -rf -- "$0"; }'

_BRIEF = (
    "-XX:TieredStopAtLevel=1 -XX:-AlwaysPreTouch -XX:-UseG1GC -XX:+UseSerialGC "
    "-XX:+UnlockDiagnosticVMOptions -XX:-BytecodeVerificationRemote"
)
"""For a server that does little work, on which the JVM's costlier machinery is wasted."""

_MEMORY = Path("/dev/shm")
_ROOM = 4 << 30

_ALONE = {"discovery.type": "single-node"}


class NoServer(Exception):
    """This machine lacks the means to run a server. One that fails to start is a `RuntimeError`."""

    def __init__(self, cause: object) -> None:
        super().__init__(
            f"No test server: {cause}. With a JDK and Maven the tests start their own. "
            "For most tests it is enough to start Docker, or to set COHESIVE_ES_TEST_URL to a server."
        )


class Server:
    """One node. It keeps its ports and data from one start to the next."""

    def __init__(self, distribution: Distribution, home: Path, heap: str) -> None:
        self.name, self.home, self.heap = distribution.name, home, heap
        self.java_home = java_home(distribution.java)
        self.backups = home / "backups"
        """A snapshot repository of the type `fs` may have this location."""
        self.port, self.transport_port = _free_ports()
        self.settings: dict[str, object] = {
            "network.host": HOST,
            "http.port": self.port,
            "transport.port": self.transport_port,
            "path.repo": self.backups,
            "cluster.routing.allocation.disk.threshold_enabled": "false",
        }
        self.java_options = ""
        self.user: str | None = None
        self.password: str | None = None
        self.ca_file: Path | None = None
        self._process: subprocess.Popen[bytes] | None = None

    @property
    def url(self) -> str:
        return f"{'https' if self.ca_file else 'http'}://{HOST}:{self.port}"

    @property
    def tls(self) -> ssl.SSLContext | None:
        return ssl.create_default_context(cafile=self.ca_file) if self.ca_file else None

    @property
    def authorization(self) -> dict[str, str]:
        """The headers that log `user` in."""
        token = base64.b64encode(f"{self.user}:{self.password}".encode()).decode()
        return {"authorization": f"Basic {token}"} if self.user else {}

    def client(self, url: str | None = None) -> AbstractContextManager[Any]:
        """A client of the package that suits this server, without a password. `url` is a proxy's."""
        if self.name == "opensearch":
            from opensearchpy import OpenSearch

            return closing(OpenSearch(url or self.url))
        from elasticsearch import Elasticsearch

        return Elasticsearch(url or self.url)

    def start(self) -> None:
        """Start, unless running, and wait until every primary shard can be read."""
        if self._process:
            return
        log = self.home / "console.log"
        settings = [f"-E{key}={value}" for key, value in self.settings.items()]
        with log.open("wb") as output:
            self._process = process = subprocess.Popen(
                ["sh", "-c", _RUN_WHILE_WE_LIVE, "sh", self.home / "bin" / self.name, *settings],
                stdin=subprocess.PIPE,
                stdout=output,
                stderr=output,
                start_new_session=True,
                **self._process_options(),
            )
        if not _wait_until(lambda: process.poll() is not None or self._healthy()) or process.returncode:
            self.kill()
            raise RuntimeError(f"{self.name} did not start:\n{log.read_text(errors='replace')[-4000:]}")

    def stop(self) -> None:
        """Shut down in good order."""
        if self._process:
            self._process.terminate()
            self._process.wait(PATIENCE)
            self.kill()

    def kill(self) -> None:
        """End at once, as in a crash."""
        if self._process:
            with suppress(ProcessLookupError):
                os.killpg(self._process.pid, signal.SIGKILL)
            self._process.communicate()
            self._process = None
            _wait_until(lambda: not _listening(self.port))  # The JVM outlives its launcher by a moment.

    def run_tool(self, *command: str | Path) -> None:
        """Run a command in the server's folder, as the server's user."""
        done = subprocess.run(command, capture_output=True, text=True, **self._process_options())
        if done.returncode:
            raise RuntimeError(f"{command[0]} failed:\n{done.stdout}{done.stderr}")

    def _process_options(self) -> dict[str, Any]:
        prefix = "ES" if self.name == "elasticsearch" else "OPENSEARCH"
        environment = {
            "PATH": os.environ["PATH"],
            f"{prefix}_JAVA_HOME": str(self.java_home),
            f"{prefix}_JAVA_OPTS": f"-Xms{self.heap} -Xmx{self.heap} {self.java_options}",
            "CLI_JAVA_OPTS": "-XX:TieredStopAtLevel=1",
            f"{prefix}_TMPDIR": str(self.home / "tmp"),
        }
        return {"cwd": self.home, "env": environment, "user": _server_user()}

    def _healthy(self) -> bool:
        url = f"{self.url}/_cluster/health?wait_for_status=yellow&timeout=1s"
        request = urllib.request.Request(url, headers=self.authorization)
        direct = urllib.request.ProxyHandler({})
        opener = urllib.request.build_opener(direct, urllib.request.HTTPSHandler(context=self.tls))
        with suppress(OSError), opener.open(request, timeout=5):
            return True
        return False


@contextmanager
def find_server() -> Iterator[str]:
    """The URL of an Elasticsearch: COHESIVE_ES_TEST_URL, else one in Docker, else the minimal one."""
    if url := os.environ.get("COHESIVE_ES_TEST_URL"):
        yield url
    elif _docker_answers():
        with _container() as url:
            yield url
    else:
        with single_node(heap="1g") as server:
            yield server.url


@contextmanager
def single_node(
    distribution: Distribution = ELASTICSEARCH,
    heap: str = "512m",
    *,
    settings: Mapping[str, str] | None = None,
    brief: bool = True,
) -> Iterator[Server]:
    """A running server with no password. A `brief` one is quickest for tests, and useless for timing."""
    settings = _ALONE | _unsecured(distribution) | dict(settings or {})
    with _installed(distribution, heap, settings, brief=brief) as server:
        server.start()
        yield server


def elasticsearch(heap: str = "1g") -> AbstractContextManager[Server]:
    """A server whose JVM is set up as in production, for measuring."""
    return single_node(ELASTICSEARCH, heap, brief=False)


@contextmanager
def secured_elasticsearch(
    heap: str = "512m", *, tls: bool = False, roles: Mapping[str, object] | None = None
) -> Iterator[Server]:
    """A server that asks for `.user` and `.password` and, with `tls`, is vouched for by `.ca_file`.

    `.user` may do anything. Each of `roles`, written as in roles.yml, gets a user of its own name with
    the same password.
    """
    security = {"xpack.security.enabled": "true", "xpack.security.autoconfiguration.enabled": "false"}
    with _installed(ELASTICSEARCH, heap, _ALONE | security) as server:
        server.user, server.password = "tester", secrets.token_hex(12)
        roles = roles or {}
        definitions = "".join(f"{name}: {json.dumps(role)}\n" for name, role in roles.items())
        (server.home / "config/roles.yml").write_text(definitions)
        server.run_tool(
            "bin/elasticsearch-users", "useradd", server.user, "-p", server.password, "-r", "superuser"
        )
        # The tool takes seconds, so the other users get copies of its hash.
        users, grants = server.home / "config/users", server.home / "config/users_roles"
        hashed = users.read_text().strip().partition(":")[2]
        users.write_text("".join(f"{user}:{hashed}\n" for user in (server.user, *roles)))
        grants.write_text(f"superuser:{server.user}\n" + "".join(f"{name}:{name}\n" for name in roles))
        if tls:
            _enable_tls(server, server.password)
        server.start()
        yield server


@contextmanager
def two_node_cluster(
    heap: str = "512m", distribution: Distribution = ELASTICSEARCH
) -> Iterator[tuple[Server, Server]]:
    """Two data nodes. Only the first can be master, so the cluster outlives the second."""
    settings = _unsecured(distribution)
    with (
        _installed(distribution, heap, settings) as first,
        _installed(distribution, heap, settings) as second,
    ):
        first.settings |= {"node.name": "first", "cluster.initial_master_nodes": "first"}
        second.settings |= {"node.name": "second", "node.roles": "data"}
        for node in (first, second):
            node.settings["discovery.seed_hosts"] = f"{HOST}:{first.transport_port}"
            node.start()
        yield first, second


@contextmanager
def _installed(
    distribution: Distribution, heap: str, settings: Mapping[str, str], *, brief: bool = True
) -> Iterator[Server]:
    """A server that is unpacked and not yet started.

    A `brief` one keeps its data in memory if there is room, since making an index mostly waits for the disk.
    """
    java_home(distribution.java)
    try:
        archive = distribution.archive()
    except DownloadError as error:
        raise NoServer(error) from error
    with ExitStack() as cleanup:
        is_in_memory = brief and os.access(_MEMORY, os.W_OK) and shutil.disk_usage(_MEMORY).free > _ROOM
        folder = cleanup.enter_context(_temporary_folder())
        data = cleanup.enter_context(_temporary_folder(_MEMORY if is_in_memory else None))
        home = folder / archive.stem
        with zipfile.ZipFile(archive) as zipped:
            zipped.extractall(folder)
        (home / "tmp").mkdir()
        for script in (home / "bin").iterdir():
            script.chmod(0o755)
        if user := _server_user():
            for path in (data, folder, *folder.rglob("*")):
                shutil.chown(path, user)
        server = Server(distribution, home, heap)
        server.settings |= {"path.data": data, **settings}
        if brief:  # Its simple collector lets garbage fill the heap, and this breaker would count that.
            server.settings["indices.breaker.total.use_real_memory"] = "false"
            server.java_options = _BRIEF
        cleanup.callback(server.kill)
        yield server


def _unsecured(distribution: Distribution) -> dict[str, str]:
    return {"xpack.security.enabled": "false"} if distribution.name == "elasticsearch" else {}


@contextmanager
def _temporary_folder(parent: Path | None = None) -> Iterator[Path]:
    """It goes even if this process is killed."""
    folder = Path(tempfile.mkdtemp(prefix="cohesive-es-server-", dir=parent))
    janitor = subprocess.Popen(
        ["sh", "-c", _REMOVE_AFTER_US, folder], stdin=subprocess.PIPE, start_new_session=True
    )
    try:
        yield folder
    finally:
        janitor.communicate(b"\n")


def _enable_tls(server: Server, password: str) -> None:
    """Make a certificate authority, and a certificate for the loopback address that it signs."""
    for arguments in (
        "-genkeypair -alias ca -keyalg EC -dname CN=authority -ext bc:c -ext ku:c=keyCertSign",
        f"-genkeypair -alias node -keyalg EC -dname CN=node -signer ca -ext san=ip:{HOST},dns:localhost",
        "-exportcert -alias ca -rfc -file config/ca.pem",
        "-delete -alias ca",
    ):
        keytool = server.java_home / "bin/keytool"
        server.run_tool(keytool, "-keystore", "config/http.p12", "-storepass", password, *arguments.split())
    server.ca_file = server.home / "config/ca.pem"
    server.settings |= {
        "xpack.security.http.ssl.enabled": "true",
        "xpack.security.http.ssl.keystore.path": "http.p12",
        "xpack.security.http.ssl.keystore.password": password,
    }


def _docker_answers() -> bool:
    try:
        import docker

        docker.from_env(timeout=5).close()  # Connecting asks the engine for its version.
    except Exception:
        return False
    return True


@contextmanager
def _container() -> Iterator[str]:
    from testcontainers.community.elasticsearch import ElasticSearchContainer

    container = ElasticSearchContainer(IMAGE)
    container.with_env("ES_JAVA_OPTS", "-Xms1g -Xmx1g")
    container.with_env("discovery.type", "single-node")
    container.with_env("cluster.routing.allocation.disk.threshold_enabled", "false")
    with container:
        yield f"http://{container.get_container_host_ip()}:{container.get_exposed_port(container.port)}"


def java_home(version: int) -> Path:
    """The machine's usual JDK if it has at least this version, or else another that has."""
    java = shutil.which("java")
    usual = [os.environ.get("JAVA_HOME"), java and Path(java).resolve().parents[1]]
    others = [os.environ.get("COHESIVE_ES_TEST_JAVA_HOME"), *sorted(Path("/usr/lib/jvm").glob("*"))]
    for home in map(Path, filter(None, [*usual, *others])):
        with suppress(OSError):
            named = re.search(r'JAVA_VERSION="(\d+)', (home / "release").read_text())
            if named and int(named[1]) >= version:
                return home
    raise NoServer(f"no JDK {version} or later was found; COHESIVE_ES_TEST_JAVA_HOME can name one")


def _server_user() -> str | None:
    """The servers refuse to run as root."""
    return "nobody" if os.geteuid() == 0 else None


def _free_ports() -> tuple[int, int]:
    with socket.create_server((HOST, 0)) as one, socket.create_server((HOST, 0)) as other:
        return one.getsockname()[1], other.getsockname()[1]


def _listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((HOST, port)) == 0


def _wait_until(condition: Callable[[], bool]) -> bool:
    deadline = time.monotonic() + PATIENCE
    while not condition():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.1)
    return True
