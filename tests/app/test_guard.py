"""Who may talk to the server."""

from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest

WEBSOCKET = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}


@pytest.fixture
def status(address):
    parts = urlsplit(address)

    def ask(path, headers, with_token=True, method="GET"):
        with closing(HTTPConnection(parts.hostname, parts.port)) as connection:
            connection.request(method, f"{path}?{parts.query if with_token else 'token=guess'}", headers=headers)
            return connection.getresponse().status

    return ask


def test_it_listens_on_loopback(address):
    assert urlsplit(address).hostname == "127.0.0.1"


@pytest.mark.parametrize(
    ("path", "headers", "welcome"),
    [
        ("/", {}, 200),
        ("/static/app.js", {}, 200),
        ("/websocket/", WEBSOCKET, 101),
        ("/session/0/download/download", {}, 404),
    ],
)
def test_token_host_and_origin(status, path, headers, welcome):
    assert status(path, headers) == welcome
    assert status(path, headers, with_token=False) == 403
    assert status(path, headers | {"Host": "other.invalid"}) == 403
    assert status(path, headers | {"Origin": "http://other.invalid"}) == 403


def test_a_large_upload_is_refused_before_it_is_read(status):
    assert status("/session/0/upload/0", {"Content-Length": str(10**9)}, method="POST") == 413
