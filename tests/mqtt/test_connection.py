import asyncio

from kserver_stream.mqtt.connecting.handshake import Handshake, Session
from kserver_stream.mqtt.settings import BrokerSettings, BrokerUrl
from tests.support.cancelling import pass_turns
from tests.support.processes import until


async def test_a_waiting_request_reaches_no_other_task_before_the_connection_is_known(
    broker, device
):
    """Or the outbox would neither know a redelivery for one, nor acknowledge it."""
    url = BrokerUrl.parse(broker.url)
    session = Session("client", ("kserver/default/requests",), ("status", b"offline"))
    handshake = Handshake(BrokerSettings((url,)), url, session)
    earlier = await handshake.connect(lambda _: None)
    await earlier.subscribe(session.topics)
    await earlier.close()
    device.publish({"node": "a"}).wait_for_publish()

    deliveries = []
    connecting = asyncio.create_task(handshake.connect(deliveries.append))
    while not (deliveries or connecting.done()):
        await pass_turns(1)
    assert connecting.done()
    await asyncio.to_thread(until, lambda: deliveries)
    await connecting.result().close()
