import pytest

from kserver_stream.analysis.comparison.advice import advise


@pytest.mark.parametrize(
    ("adaptive", "nearest", "is_bounded", "policy", "reason"),
    [
        (90, 100, True, "adaptive", "(10.0% below nearest), and it keeps double coverage's bound"),
        (100, 100, True, "guarded", "(level with nearest)"),
        (100, 110, True, "guarded", "adaptive travels as far"),
        (100, 99, True, "guarded", "only 1.0% above nearest"),
        (100, 90, True, "nearest", "10.0% below guarded, though it has no bound"),
        (100, 0, True, "nearest", "100.0% below guarded"),
        (100, 99, False, "nearest", "1.0% below guarded."),
        (90, 100, False, "adaptive", "and it moves one server"),
    ],
)
def test_a_bounded_policy_is_advised_unless_nearest_is_clearly_cheaper(
    adaptive, nearest, is_bounded, policy, reason
):
    travel = {"guarded": 100, "lazy": 120, "adaptive": adaptive, "nearest": nearest}
    advised, sentence = advise(travel, is_bounded)
    assert advised == policy
    assert sentence.startswith(f"Use --policy {policy}: ")
    assert reason in sentence
