import pytest

from tests.support.processes import run

URL = "postgresql://me:hush@127.0.0.1:1/state"


@pytest.mark.parametrize(
    "arguments",
    [
        [URL],
        ["export", URL],
        ["export", "mqtt://me:it's@hush@127.0.0.1:1"],
        ["export", "postgresql://127.0.0.1:1/state?password=hush"],
        ["export", "--fleet", "--state", URL],  # as when a variable is empty
        ["export", "--state", "dbname=state", "password=hush"],
        ["export", f"--log-level={URL}"],
        ["tree", URL],
        ["serve", "--config", URL],
    ],
    ids=" ".join,
)
def test_a_misplaced_url_is_repeated_without_its_password(arguments):
    message = run(*arguments, status=2, env={"COLUMNS": "200"}).stderr
    assert "hush" not in message
    assert "***" in message
