"""Bookings, shifts and presence through a takeover."""

import time

from tests.journal.test_takeover import Pair
from tests.support.processes import until
from tests.support.vehicles import JOBS, TOPICS, sample_vehicle


def test_the_new_owner_keeps_bookings_shifts_and_who_is_offline(stage, broker, postgres, database):
    device = stage.device(broker, topics=TOPICS)
    pair = Pair(stage, broker, postgres, database, *JOBS, "--silence", 3, "--lead", 0)
    owner, standby = pair.settled()
    healthy, dying, late, absent, *_ = (
        s["server"] for s in device.heard("positions")[0]["servers"]
    )
    slow = "--pace", 1000, "--heartbeat", 0.2
    vehicles = {name: sample_vehicle(stage, broker, name, *slow) for name in (healthy, dying, late)}
    owner.wait_for("server_online", 3)
    soon, far = time.time() + 2, device.messages["positions"][0]["servers"][-1]["node"]
    assert device.command("shift", late, shift_start=soon + 1)["ok"]
    for name in (healthy, dying, late, absent):
        booking = {"not_before": soon} if name == late else {}
        device.ask({"id": name, "node": far, "assign_to": name, **booking}, answers="jobs")
    owner.kill()
    vehicles[dying].kill()

    def history(job):
        return [
            own["state"]
            for own in {e["event"]: e for e in device.messages["jobs"] if e["id"] == job}.values()
        ]

    until(lambda: history(dying) == ["assigned", "waiting"] and "assigned" in history(late))
    assert history(late) == ["booked", "waiting", "assigned"]
    assert (history(healthy), history(absent)) == (["assigned"], ["waiting"])
    assert {event["server"] for event in standby.events("server_offline")} == {dying}
    assert not standby.events("server_online")
