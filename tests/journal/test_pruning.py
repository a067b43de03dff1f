from kserver_stream.journal.backup import one_store
from kserver_stream.journal.stores.address import read_address
from kserver_stream.journal.stores.tables import Commit


def test_a_long_history_is_pruned_in_steps_that_skip_the_remembered_ids(stage, either_store):
    with one_store(read_address(stage.state), "default") as store, store.locked():
        with store.creating() as journal:
            for number in range(1, 41):  # every tenth holds an id
                last = Commit(number * 20_000, int(number % 10 == 0), number // 10, 0, 0, b"")
                journal.append(last)
                journal.add_snapshot(last.last_entry, b"")
        with store.writing() as journal:
            journal.prune(last, retain=40_000, remember=3)
            kept = [commit.last_entry // 20_000 for commit in journal.commits_after(0)]
            assert kept == [20, 30, 39, 40]
            snapshots = journal.run("SELECT entry / 20000 FROM {}snapshots ORDER BY 1")
            assert snapshots == [(38,), (39,), (40,)]
