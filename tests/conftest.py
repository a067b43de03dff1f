import os
import signal

import pytest
from hypothesis import settings

from tests.support.stage import Stage

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# A shell's background job ignores this signal, and the tests' processes would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """Many tests mostly wait for a broker, a database or a timeout."""
    return min(2 * (os.cpu_count() or 1), 16)


def pytest_collection_modifyitems(config, items):
    if not os.environ.get("CI"):
        config.hook.pytest_deselected(
            items=[own for own in items if own.get_closest_marker("long")]
        )
        items[:] = [own for own in items if not own.get_closest_marker("long")]


@pytest.fixture
def stage(tmp_path):
    stage = Stage(tmp_path)
    yield stage
    stage.close()


@pytest.fixture
def broker(stage):
    return stage.mosquitto()


@pytest.fixture
def device(stage, broker):
    return stage.device(broker)


@pytest.fixture
def write(tmp_path):
    def write(content, name="input"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return write
