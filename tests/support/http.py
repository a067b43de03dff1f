"""Asks a service's HTTP routes."""

import urllib.error
import urllib.request


def fetch(port, path, **options):
    try:
        with urllib.request.urlopen(f"http://127.0.0.1:{port}{path}", **options) as response:
            return response.status, response.read().decode()
    except urllib.error.HTTPError as error:
        return error.code, error.read().decode()


def metric(port, name):
    lines = fetch(port, "/metrics")[1].splitlines()
    return float(next(line for line in lines if line.startswith(f"kserver_{name}{{")).split()[1])


def is_ready(port):
    return fetch(port, "/readyz")[0] == 200
