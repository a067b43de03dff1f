"""A plan through a crash and a migration."""

from dataclasses import replace

import pytest

from kserver_stream import InputError, Tree
from kserver_stream.dispatch.dispatcher_factory import DispatcherFactory
from kserver_stream.dispatch.jobs.settings import JobSettings
from tests.support.job_logs import on
from tests.support.states import NOW, opened, send

LINE = [("a", "b", 100), ("b", "c", 100), ("c", "d", 2000)]
PLANNED = DispatcherFactory(
    Tree.from_edges(LINE), {"x": "a", "y": "d"}, jobs=JobSettings(1, reassign=True)
)


async def a_job_waits_for_x(where):
    with opened(PLANNED, where) as state:
        await send(state, {"id": 1, "node": "a", "expected_duration": 60})
        await send(state, {"id": 2, "node": "b"})
        await send(state, {"id": 3, "node": "c", "not_before": NOW + 800, "assign_to": "x"})
        await send(state, {"id": 4, "node": "d", "not_before": NOW + 500})
        return state.dispatcher.snapshot()


async def test_a_plan_survives_a_crash_and_needs_the_same_option(tmp_path):
    before = await a_job_waits_for_x(tmp_path)
    assert before["jobs"]["plan"]["reviews"]
    with opened(PLANNED, tmp_path) as state:
        assert state.dispatcher.snapshot() == before
    with (
        pytest.raises(InputError, match="--travel-speed 1 --reassign to go on"),
        opened(replace(PLANNED, jobs=JobSettings(1)), tmp_path),
    ):
        pass


async def test_migrations_switch_planning_off_and_on_and_lose_no_job(tmp_path):
    await a_job_waits_for_x(tmp_path)
    tree, done = Tree.from_edges([*LINE, ("d", "e", 1)]), []
    for policy, jobs in ((None, PLANNED.jobs), ("guarded", JobSettings(1)), (None, PLANNED.jobs)):
        with opened(DispatcherFactory(tree, None, policy, jobs=jobs), tmp_path, migrate=True):
            pass
    with opened(replace(PLANNED, graph=tree), tmp_path) as state:
        dispatcher = state.dispatcher
        for now in range(NOW, NOW + 9000, 500):
            dispatcher.advance(now)
            for name in "xy":
                if order := dispatcher.order(name):
                    published = dispatcher.handle(f"reports/{name}", {"done": order["job"]}, now)
                    done += [own["id"] for own in on("jobs", published) if own["state"] == "done"]
    assert sorted(done) == [1, 2, 3, 4]


async def test_a_plan_depends_on_the_queue_limit_so_another_needs_a_migration(tmp_path):
    limited = replace(PLANNED, jobs=replace(PLANNED.jobs, queue_limit=0))
    with opened(limited, tmp_path) as state:
        await send(state, {"id": 1, "node": "a", "expected_duration": 60})
        await send(state, {"id": 2, "node": "b"})
    with pytest.raises(InputError, match="--queue-limit 0 --reass"), opened(PLANNED, tmp_path):
        pass
    with opened(PLANNED, tmp_path, migrate=True) as state:
        assert state.dispatcher.order("y")["job"] == 2
    with pytest.raises(InputError, match="without --queue-limit"), opened(limited, tmp_path):
        pass
