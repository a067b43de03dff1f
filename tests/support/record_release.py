"""Writes a file for tests/data/released, as release.json in the current folder.

Copy it with interface.py and released_logs.py into a checkout of the release, and there run
`pytest tests/support/record_release.py`. It goes through pytest for its broker.
"""

import json
from pathlib import Path

from tests.support import interface, released_logs


def test_record(stage, broker):
    logs = {
        log: {
            topic: released_logs.summary(messages, sorted(interface.keys_in(messages)))
            for topic, messages in publish().items()
        }
        for log, publish in released_logs.LOGS.items()
    }
    parts = {
        "python": interface.python_names(),
        "options": interface.command_options(),
        "served": interface.served(stage, broker),
        "logs": logs,
    }
    text = ",\n".join(f' "{name}": {{\n{_lines(part)}\n }}' for name, part in parts.items())
    Path("release.json").write_text(f"{{\n{text}\n}}\n")
    assert json.loads(Path("release.json").read_text()) == parts


def _lines(part):
    return ",\n".join(f"  {json.dumps(key)}: {json.dumps(own)}" for key, own in part.items())
