"""How each kind of message is treated when the broker will not take it as it is."""

from dataclasses import replace
from functools import cache, partial

from kserver_stream.dispatch.messages.encoding import Encoding
from kserver_stream.formats.wire import shortened_payloads
from kserver_stream.mqtt.publishing.publication import PublishRule


class TopicRules:
    def __init__(self, encoding: Encoding) -> None:
        without_moves = partial(shortened_payloads.without_moves, encoding)
        self.assignment = PublishRule(is_essential=True, shrink=without_moves)
        self.assignments = PublishRule(
            is_essential=True,
            split=partial(shortened_payloads.split_array, encoding),
            shrink=without_moves,
        )
        self.event = PublishRule(is_essential=True)
        self.events = PublishRule(
            is_essential=True, split=partial(shortened_payloads.split_array, encoding)
        )
        # One server's topic must not hold up the others. Each connection states all orders anew.
        self.order = PublishRule(
            is_essential=False, shrink=partial(shortened_payloads.without_route, encoding)
        )
        self.error = PublishRule(
            is_essential=False,
            shrink=partial(shortened_payloads.without_half_the_message, encoding),
        )
        self.result = self.error
        self.status = PublishRule(
            is_essential=False, shrink=partial(shortened_payloads.without_details, encoding)
        )
        self.positions = PublishRule(is_essential=False)  # a part would pass for the whole fleet


@cache
def as_reply(rule: PublishRule) -> PublishRule:
    """A sender chooses the topic, so nothing may depend on it."""
    return replace(rule, is_essential=False)
