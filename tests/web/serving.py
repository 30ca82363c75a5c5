"""Real servers on loopback, in a thread or as the command, and a plain client for them."""

import json
import re
import subprocess
import sys
from contextlib import closing, contextmanager
from dataclasses import dataclass
from email.message import Message
from http.client import HTTPConnection
from threading import Thread
from urllib.parse import urlencode, urlsplit

import uvicorn

from cohesive_es.web.server import listen, url_of

PATIENCE = 60


@dataclass(frozen=True)
class Reply:
    status: int
    headers: Message
    text: str

    @property
    def json(self):
        assert self.headers["Content-Type"] == "application/json"
        return json.loads(self.text)


@dataclass(frozen=True)
class Site:
    url: str

    def get(self, path, /, *, headers=None, method="GET", **parameters):
        query = f"?{urlencode(parameters, doseq=True)}" if parameters else ""
        with closing(HTTPConnection(urlsplit(self.url).netloc, timeout=PATIENCE)) as connection:
            connection.request(method, path + query, headers=headers or {})
            response = connection.getresponse()
            return Reply(response.status, response.headers, response.read().decode())


@contextmanager
def in_thread(app):
    with listen("127.0.0.1", 0) as listener:
        server = uvicorn.Server(uvicorn.Config(app, log_config=None, lifespan="off", ws="none"))
        thread = Thread(target=server.run, args=([listener],))
        thread.start()
        try:
            yield Site(url_of(listener))
        finally:
            server.should_exit = True
            thread.join()


@contextmanager
def as_command(*arguments, **settings):
    """Gives the site, the process, and what it has said so far."""
    command = [sys.executable, "-m", "cohesive_es", "serve", "--port", "0", *map(str, arguments)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, **settings) as process:
        try:
            said = ""
            while not (started := re.search(r"Serving on (\S+)", said)):
                said += (line := process.stderr.readline())
                assert line, f"it ended, saying: {said}"
            yield Site(started[1]), process, said
        finally:
            process.terminate()
