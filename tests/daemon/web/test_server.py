"""The real server on the loopback address, before a site that the test sets."""

import json
import random
import socket
import threading
import time
from base64 import b64encode
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from http.client import HTTPResponse
from types import SimpleNamespace

import pytest

from driveward._config.address import Address
from driveward._config.model import WebSettings
from driveward._config.source import ConfigSource
from driveward._metrics.exposition import Exposition
from driveward._report.file import Summary, save_report
from driveward._report.tables import Table
from driveward._web.access import load_access
from driveward._web.server import MOST_CONNECTIONS, WebServer
from support.host import eventually, get
from support.tls import certify

pytestmark = pytest.mark.slow

TEXT = b"up 1\n"
REQUEST = b"GET /metrics HTTP/1.1\r\nHost: here\r\n\r\n"


class Served:
    def __init__(self, folder, stack):
        self.folder, self._stack, self.tls = folder, stack, None
        self.site = SimpleNamespace(
            state_dir=folder, exposition=Exposition().extended([TEXT]), faults={}, ready=True
        )
        self.publish(time.time())

    def publish(self, at):
        summary = Summary(time=at, revision=1, states={}, simulated=0)
        save_report(self.folder, summary, {"drives": Table.of([])})

    def start(self, **settings):
        if self.tls:
            settings |= {"cert_file": "cert.pem", "key_file": "key.pem"}
        source = ConfigSource(self.folder / "config.toml")
        access = load_access(source.validate(WebSettings, settings, ("web",)))
        server = WebServer(Address("127.0.0.1", 0), access, self.site, lambda: True)
        self._stack.enter_context(closing(server)).start()
        self.url = server.url

    def get(self, path, **headers):
        return get(self.url + path, self.tls, **headers)

    def connect(self, *, shake_hands=True):
        client = socket.create_connection(("127.0.0.1", int(self.url.rpartition(":")[2])), 20)
        if self.tls and shake_hands:
            client = self.tls.wrap_socket(client, server_hostname="127.0.0.1")
        return self._stack.enter_context(client)


@pytest.fixture
def served(tmp_path):
    with ExitStack() as stack:
        yield Served(tmp_path, stack)


@pytest.fixture(params=["plain", "tls"])
def either(request, served, program):
    if request.param == "tls":
        served.tls = certify(program("openssl"), served.folder)
    return served


def bytes_until_dropped(client):
    """A client that is never dropped raises TimeoutError."""
    received = 0
    with suppress(ConnectionResetError):
        while piece := client.recv(2**20):
            received += len(piece)
    return received


def basic(pair):
    return "Basic " + b64encode(pair.encode()).decode()


def test_a_crowd_of_idle_clients_makes_room_for_a_scrape(either):
    either.start(client_timeout="1h")
    idle = [either.connect(shake_hands=at % 8 == 0) for at in range(MOST_CONNECTIONS + 20)]
    assert either.get("/metrics") == (200, TEXT)
    assert [bytes_until_dropped(client) for client in idle[:20]] == [0] * 20


def test_clients_that_idle_or_trickle_are_dropped(either):
    either.start(client_timeout="300ms")
    silent, greeted, trickling = (
        either.connect(shake_hands=False),
        *(either.connect() for _ in "ab"),
    )
    trickling.sendall(REQUEST[:-2] + b"Slow: ")

    def refused():
        try:
            trickling.sendall(b"x")
        except OSError:
            return True

    assert eventually(refused, seconds=20)
    assert bytes_until_dropped(silent) == bytes_until_dropped(greeted) == 0


def test_a_client_that_stops_reading_is_dropped_and_others_are_served(either):
    text = random.Random(1).randbytes(2**20)
    part = Exposition().extended([text])
    either.site.exposition = Exposition(part.blocks * 32, part.size * 32)
    either.start(client_timeout="1s")
    stalled = either.connect()
    stalled.sendall(REQUEST)
    assert either.get("/metrics") == (200, text * 32)
    assert bytes_until_dropped(either.connect()) == 0  # So the earlier one's time is up too.
    assert 0 < bytes_until_dropped(stalled) < len(text) * 32


def test_a_connection_in_use_outlives_the_timeout(either):
    either.start(client_timeout="1s")
    client = either.connect()
    for _ in range(12):
        client.sendall(REQUEST)
        reply = HTTPResponse(client)
        reply.begin()
        assert reply.read() == TEXT
        time.sleep(0.1)


def test_a_scrape_does_not_wait_for_the_api(served):
    entered, release = threading.Event(), threading.Event()

    class Stuck(type(served.folder)):
        def absolute(self):
            entered.set()
            release.wait(60)
            return served.folder

    served.site.state_dir = Stuck(served.folder)
    served.start()
    with ThreadPoolExecutor(4) as pool:
        asked = [pool.submit(served.get, "/api/v1/drives") for _ in range(4)]
        assert entered.wait(20)
        assert served.get("/metrics") == (200, TEXT)
        assert not any(each.done() for each in asked)
        release.set()
    assert [each.result()[0] for each in asked] == [200] * 4


def test_old_findings_are_stale_and_none_at_all_are_an_error(served):
    served.start()
    assert not json.loads(served.get("/api/v1/status")[1])["stale"]
    served.publish(time.time() - 3 * 3600)
    assert json.loads(served.get("/api/v1/status")[1])["stale"]
    served.site.ready, served.site.faults = False, {"store": "disk is full"}
    status, body = served.get("/api/v1/drives")
    assert status == 503
    assert json.loads(body) == {"error": "the first round is not finished; store: disk is full"}


def test_only_the_health_checks_do_without_a_secret(served):
    (served.folder / "token").write_text("t0ken\n")
    (served.folder / "password").write_text("pä:ss\r\n", encoding="utf-16")
    served.start(token_file="token", username="ops", password_file="password")
    for path in ("/", "/page/main.js", "/metrics", "/api/v1/status", "/healthz/../metrics", "/x"):
        assert served.get(path)[0] == 401
    assert served.get("/healthz")[0] == served.get("/readyz")[0] == 200

    right = ["Bearer t0ken", "bearer  t0ken", basic("ops:pä:ss"), basic("anyone:t0ken")]
    wrong = ["Bearer", "Bearer t0ke", "Bearer t0kenn", "Bearer ä", "t0ken", "Basic t0ken", "Basic"]
    wrong += [basic("ops:"), basic("other:pä:ss"), basic("t0ken"), "Bearer ops:pä:ss"]
    answers = {each: served.get("/metrics", Authorization=each)[0] for each in right + wrong}
    assert answers == dict.fromkeys(right, 200) | dict.fromkeys(wrong, 401)
