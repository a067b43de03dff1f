"""Which policy to use on a log, and why, in one sentence."""

from collections.abc import Mapping

from kserver_stream.graph.lengths import Length

_BOUNDED = ("guarded", "lazy", "adaptive")  # of equals, the first is advised
_NEAREST_MARGIN = 0.97  # nearest must travel less than this share of the best bounded policy


def advise(travel: Mapping[str, Length], is_bounded: bool) -> tuple[str, str]:
    """The policy, and the sentence. With one-way edges, no policy `is_bounded`."""
    best = min(_BOUNDED, key=travel.__getitem__)
    if travel["nearest"] < travel[best] * (_NEAREST_MARGIN if is_bounded else 1):
        caveat = ", though it has no bound on other logs" * is_bounded
        reason = f"it travels the least here, {_against(travel, 'nearest', best)}{caveat}"
        return "nearest", f"Use --policy nearest: {reason}."
    if travel["nearest"] < travel[best]:
        reason = f"its travel is only {_against(travel, best, 'nearest')} here, and unlike that it"
    else:
        reason = f"no policy travels less here ({_against(travel, best, 'nearest')}), and it"
    virtue = "keeps double coverage's bound" if is_bounded else "moves one server a request"
    is_tied = best != "adaptive" and travel[best] == travel["adaptive"]
    aside = "; adaptive travels as far, and takes longer to decide" * is_tied
    return best, f"Use --policy {best}: {reason} {virtue}{aside}."


def _against(travel: Mapping[str, Length], policy: str, other: str) -> str:
    if travel[policy] == travel[other]:
        return f"level with {other}"
    share = travel[policy] / travel[other] - 1
    return f"{abs(share):.1%} {'above' if share > 0 else 'below'} {other}"
