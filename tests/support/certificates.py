"""Certificates for loopback servers, made with the `openssl` command."""

import hashlib
import ssl
import subprocess
from pathlib import Path

_NEW_KEY = "req -config /dev/null -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes"


class Authority:
    """A CA without keyUsage, as many versions of Elasticsearch 8 generate. Its certificate is `file`."""

    def __init__(self, folder: Path) -> None:
        self._folder, self.file = folder, folder / "ca.pem"
        self._openssl(
            f"{_NEW_KEY} -x509 -subj /CN=authority -keyout ca.key -out ca.pem "
            "-addext basicConstraints=critical,CA:true -addext subjectKeyIdentifier=hash"
        )

    def server(
        self, name: str = "IP:127.0.0.1", *, days: int = 1, chain: Path | None = None
    ) -> ssl.SSLContext:
        """For a server of this name. It presents its own certificate, then `chain` or this CA's."""
        (self._folder / "extensions").write_text(f"subjectAltName={name}\nauthorityKeyIdentifier=keyid\n")
        self._openssl(f"{_NEW_KEY} -subj /CN=node -keyout node.key -out node.csr")
        self._openssl(
            f"x509 -req -in node.csr -CA ca.pem -CAkey ca.key -days {days} -extfile extensions -out node.pem"
        )
        presented = self._folder / "chain.pem"
        presented.write_text((self._folder / "node.pem").read_text() + (chain or self.file).read_text())
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(presented, self._folder / "node.key")
        return context

    def fingerprint(self, of: str = "ca") -> str:
        """Of the CA's certificate, or of the last `node`'s."""
        return hashlib.sha256(ssl.PEM_cert_to_DER_cert((self._folder / f"{of}.pem").read_text())).hexdigest()

    def _openssl(self, arguments: str) -> None:
        subprocess.run(["openssl", *arguments.split()], cwd=self._folder, check=True, capture_output=True)
