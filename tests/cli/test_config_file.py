import pytest

from kserver_stream.build_kind import build_kind
from tests.support.processes import json_lines, run, until

TWO_FLEETS = """
tree = "path.csv"
encoding = "json"
state = "saved"
policy = "nearest"
broker = "{url}"

[fleets.north]
servers = {{ x = "a", y = "e" }}
policy = "double-coverage"

[fleets.south]
k = 1
encoding = "msgpack"
"""


def test_each_fleet_has_its_own_settings_topics_and_journal(stage, broker):
    config = stage.file("fleets.toml", TWO_FLEETS.format(url=broker.url))
    stage.launch("serve", "--config", config, "--policy", "lazy").wait_for("connected", 2)
    north, south = (stage.device(broker, fleet=name) for name in ("north", "south"))
    assert (north.ask(b"b")["cost"], south.ask(b"e")["seq"]) == (2, 1)
    assert [device.heard("status")[0]["policy"] for device in (north, south)] == [
        "double-coverage",
        "lazy",
    ]
    assert [device.raw["status"][0].payload.startswith(b"{") for device in (north, south)] == [
        True,
        False,
    ]
    assert (
        json_lines(run("export", "--state", stage.root / "saved" / "south").stdout)[0]["node"]
        == "e"
    )


def test_the_refusal_of_one_fleets_state_names_the_fleet(stage, broker):
    config = stage.file("fleets.toml", TWO_FLEETS.format(url=broker.url))
    service = stage.launch("serve", "--config", config)
    service.wait_for("connected", 2)
    service.stop()
    refusal = run("serve", "--config", config, "--policy", "lazy", status=2).stderr
    assert "fleet 'south': the state folder" in refusal


def test_a_busy_fleet_does_not_starve_another(stage, broker):
    servers = 20_000 if build_kind() == "compiled" else 60  # some seconds for a batch
    slow = f'[fleets.slow]\ntree = "path.csv"\nk = {servers}\nengine = "paper"\n'
    config = stage.file("fleets.toml", TWO_FLEETS.format(url=broker.url) + slow + 'policy = "lazy"')
    stage.launch("serve", "--config", config).wait_for("connected", 3)
    busy, north = stage.device(broker, fleet="slow"), stage.device(broker, fleet="north")
    busy.publish([{"node": "b"}] * 10_000).wait_for_publish()
    assert [north.ask(b"b")["seq"] for _ in range(3)] == [1, 2, 3]
    assert not busy.messages["assignments"]
    until(lambda: sum(map(len, busy.messages["assignments"])) == 10_000)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("fleets = [", "is not valid TOML"),
        ("k = 1", "give each fleet a table"),
        ("[fleets.a]\npolcy = 'lazy'", "unknown key 'polcy' in the fleet 'a'"),
        ("[fleets.a]\nk = true", "'k' in the fleet 'a' must be a whole number"),
        ("encoding = 'xml'\n[fleets.a]", "must be msgpack or json"),
        ("[fleets.a]\ntree = 'gone.csv'\nk = 1", "fleet 'a': gone.csv: cannot be read"),
        (
            "tree = 'path.csv'\nk = 1\nclient_id = 'x'\n[fleets.a]\n[fleets.b]",
            "2 fleets have the client id",
        ),
    ],
)
def test_faults_are_named(stage, text, cause):
    stage.file("bad.toml", text)
    assert cause in run("serve", "--config", "bad.toml", status=2, cwd=stage.root).stderr
