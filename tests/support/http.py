"""Asks a service's HTTP routes."""

import json
import urllib.error
import urllib.request

from tests.support.processes import free_port

TOKEN = "correct-horse"


def fetch(port, path, **options):
    try:
        with urllib.request.urlopen(f"http://127.0.0.1:{port}{path}", **options) as response:
            return response.status, response.read().decode()
    except urllib.error.HTTPError as error:
        return error.code, error.read().decode()


class Client:
    """Of the routes that need a token. `options` give them to a service."""

    def __init__(self, stage):
        self.port, self.token_file = free_port(), stage.file("token", TOKEN + "\n")
        self.options = ["--http", f"127.0.0.1:{self.port}", "--http-token-file", self.token_file]
        self.headers = {}  # of the last response

    def ask(self, path, body=None, token=TOKEN):
        """The status and the answer. A path without a leading slash is the default fleet's."""
        path = path if path.startswith("/") else f"/fleets/default/{path}"
        request = urllib.request.Request(
            f"http://127.0.0.1:{self.port}{path}",
            body if body is None or isinstance(body, bytes) else json.dumps(body).encode(),
            {} if token is None else {"Authorization": f"Bearer {token}"},
        )
        try:
            response = urllib.request.urlopen(request)
        except urllib.error.HTTPError as error:
            response = error
        with response:
            self.headers, text = response.headers, response.read().decode()
            is_json = response.headers.get_content_type() == "application/json"
            return response.status, json.loads(text) if is_json else text


def metric(port, name):
    lines = fetch(port, "/metrics")[1].splitlines()
    return float(next(line for line in lines if line.startswith(f"kserver_{name}{{")).split()[1])


def is_ready(port):
    return fetch(port, "/readyz")[0] == 200
