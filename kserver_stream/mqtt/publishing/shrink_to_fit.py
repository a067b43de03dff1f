"""Makes a publication fit a size, in the ways that it allows. No I/O."""

from dataclasses import replace

from kserver_stream.mqtt.packets import publish_size
from kserver_stream.mqtt.publishing.publication import Publication


def size_of(publication: Publication, is_mqtt5: bool) -> int:
    return publish_size(publication.topic, publication.payload, publication.correlation, is_mqtt5)


def split_to_fit(publication: Publication, most: int, is_mqtt5: bool) -> list[Publication]:
    """Empty if it fits, or cannot be split. The whole is settled when all its parts are."""
    split, size = publication.rule.split, size_of(publication, is_mqtt5)
    if split is None or size <= most:
        return []
    payloads = split(publication.payload, len(publication.payload) - (size - most))
    if len(payloads) < 2:
        publication.rule = replace(publication.rule, split=None)
        return []
    publication.open_parts = len(payloads)
    topic, rule, correlation = publication.topic, publication.rule, publication.correlation
    return [
        Publication(topic, payload, rule, correlation=correlation, whole=publication)
        for payload in payloads
    ]


def largest_form_that_fits(
    publication: Publication, most: int, is_mqtt5: bool
) -> tuple[bytes, bytes | None] | None:
    """The payload and correlation data that fit, if any do. The publication stays as it is."""
    rule, correlations = publication.rule, [publication.correlation]
    if rule.is_essential and publication.correlation is not None:
        correlations.append(None)  # a sender's long correlation data must not cost the message
    for correlation in correlations:
        payload: bytes | None = publication.payload
        while payload is not None:
            if publish_size(publication.topic, payload, correlation, is_mqtt5) <= most:
                return payload, correlation
            payload = rule.shrink(payload) if rule.shrink else None
    return None
