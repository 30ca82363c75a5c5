"""Servers and clients that the tests fetch once, and keep in a cache outside the checkout."""

import hashlib
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import platformdirs

CACHE = Path(platformdirs.user_cache_dir("cohesive-es-tests"))


class DownloadError(Exception):
    """Something could not be fetched, or is not what was asked for."""


@dataclass(frozen=True)
class Distribution:
    """A minimal server, which its makers publish as a Maven artifact."""

    name: str
    version: str
    sha256: str
    java: int = 17
    """The oldest JDK that runs it."""

    def __str__(self) -> str:
        return f"{self.name} {self.version}"

    def archive(self) -> Path:
        """The zip file, checked."""
        path = CACHE / f"{self.name}-{self.version}.zip"
        if not path.exists():
            artifact = f"org.{self.name}.distribution.integ-test-zip:{self.name}:{self.version}:zip"
            with _staging() as folder:
                _run("mvn", "-q", "dependency:copy", f"-Dartifact={artifact}", f"-DoutputDirectory={folder}")
                Path(folder, path.name).replace(path)
        with path.open("rb") as file:
            if hashlib.file_digest(file, "sha256").hexdigest() != self.sha256:
                raise DownloadError(f"{path} has the wrong SHA-256; delete it to fetch it again")
        return path


ELASTICSEARCH = Distribution(
    "elasticsearch", "8.19.21", "215d5f3dbf0609a149f6218a9e47b6ae2df34ebbff3c5754e35f15a5e5393c8a"
)
OPENSEARCH = Distribution(
    "opensearch", "2.19.6", "71d6d8b1c637f3faecda0752b184b1cc526fc6eaad59ec1408c6327bb00b9293"
)
ELASTICSEARCH_9 = Distribution(
    "elasticsearch", "9.2.0", "bf44938a0490ba2a303d39c9cb64b38963dd08c812ce93e10816e878585bcb6b", java=21
)
OPENSEARCH_3 = Distribution(
    "opensearch", "3.3.2", "1f8b62b09ed873ddc20164da79cbb1709687b19d0b6234f6b2a69ccbdd7906e7", java=21
)
DISTRIBUTIONS = (ELASTICSEARCH, ELASTICSEARCH_9, OPENSEARCH, OPENSEARCH_3)


def elasticsearch_py_8() -> Path:
    """A folder that holds client 8. Put it on a subprocess's PYTHONPATH to hide the installed client."""
    path = CACHE / f"elasticsearch-py-8-{sys.implementation.cache_tag}"
    if not path.exists():
        with _staging() as folder:
            target = Path(folder, path.name)
            _run(sys.executable, "-m", "pip", "install", "-q", f"--target={target}", "elasticsearch>=8.19,<9")
            target.replace(path)
    return path


def _staging() -> tempfile.TemporaryDirectory[str]:
    """A folder to download into, so that only whole downloads enter the cache."""
    CACHE.mkdir(parents=True, exist_ok=True)
    return tempfile.TemporaryDirectory(dir=CACHE)


def _run(*command: str) -> None:
    if not shutil.which(command[0]):
        raise DownloadError(f"{command[0]} is not installed")
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        raise DownloadError(f"{' '.join(command)} failed:\n{done.stdout[-2000:]}{done.stderr[-2000:]}")
