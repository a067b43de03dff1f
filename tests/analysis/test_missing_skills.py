from kserver_stream import Dispatcher, Fleet, Tree
from kserver_stream.analysis.missing_skills import MissingSkills


def test_skills_that_no_one_server_has_together_are_warned_of_once(caplog):
    fleet = Fleet(Tree.from_edges([("a", "b")]), {"x": "a", "y": "b"}, "nearest")
    missing = MissingSkills(Dispatcher(fleet, True, 1, skills={"x": ["tow"], "y": ["lift"]}))
    for skills in (["tow"], ["tow", "lift"], ["lift", "tow"], ["lfit"], ["lfit", "tow"]):
        missing.check(skills, 1)
    assert caplog.messages == ["skills_that_nobody_combines", "skill_that_nobody_has"]
    assert "did you mean 'lift'" in caplog.records[1].advice
