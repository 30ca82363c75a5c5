"""elasticsearch-py 8. The rest of the suite uses the installed client, which is the newest."""

import subprocess
import sys
from contextlib import contextmanager

import pytest

from tests.conftest import available
from tests.stores.elastic.contract import assert_contract_holds
from tests.support.downloads import DownloadError, elasticsearch_py_8
from tests.support.servers import NoServer

pytestmark = pytest.mark.other_setup


@contextmanager
def client_8():
    try:
        folder = elasticsearch_py_8()
    except DownloadError as error:
        raise NoServer(error) from error
    yield {"PYTHONPATH": str(folder)}


def test_the_contract_holds_with_client_8(server_url):
    with available(client_8()) as environment:
        version = "import elasticsearch; print(elasticsearch.__version__[0])"
        assert subprocess.check_output([sys.executable, "-c", version], env=environment).strip() == b"8"
        assert_contract_holds(server_url, **environment)
