"""Subscriptions through the bare services, with the test asking for each message itself."""

import asyncio

from asyncua import ua
from asyncua.ua.ua_binary import struct_from_binary
from support import PLANT, Controller, connected, equal, int16, main, node_id, outcome, write

Mode = ua.MonitoringMode


async def ask(client, service, **parameters):
    request = getattr(ua, f"{service}Request")()
    for name, value in parameters.items():
        assert hasattr(request.Parameters, name), name
        setattr(request.Parameters, name, value)
    reply = await client.uaclient.session._send_request(request, timeout=60)
    response = struct_from_binary(getattr(ua, f"{service}Response"), reply)
    return getattr(response, "Parameters", response)


async def subscribe(client, interval=10, keep_alive=3, lifetime=100_000, most=0):
    terms = {"RequestedMaxKeepAliveCount": keep_alive, "RequestedLifetimeCount": lifetime}
    terms |= {"RequestedPublishingInterval": interval, "MaxNotificationsPerPublish": most}
    return (await ask(client, "CreateSubscription", PublishingEnabled=True, **terms)).SubscriptionId


async def monitor(client, subscription, name, handle=1, mode=Mode.Reporting, queue=1, interval=0, sieve=None):
    target = ua.ReadValueId(node_id(name), ua.AttributeIds.Value) if isinstance(name, str) else name
    item = ua.MonitoredItemCreateRequest(target, mode, ua.MonitoringParameters(handle, interval, sieve, queue, True))
    both = ua.TimestampsToReturn.Both
    parameters = ua.CreateMonitoredItemsParameters(subscription, both, [item])
    return (await client.uaclient.create_monitored_items(parameters))[0]


def changes(message):
    return [item for data in message.NotificationMessage.NotificationData or [] for item in data.MonitoredItems]


async def news(client):
    """The handles and values in the next message. A keep-alive has none."""
    return [(item.ClientHandle, item.Value.Value.Value) for item in changes(await ask(client, "Publish"))]


async def next_news(client):
    for _ in range(1000):
        if found := await news(client):
            return found
    raise AssertionError("only keep-alives came")


async def test_no_stale_value_follows_a_write():
    async with connected() as (_, client):
        subscription = await subscribe(client)
        await monitor(client, subscription, "wanted", interval=50)
        for number in range(2, 20):
            await write(client, "wanted", int16(-number))
            await asyncio.sleep(0.005 * number)
            await write(client, "setpoint", int16(number))
            equal(await next_news(client), [(1, number)])


async def test_sampling_goes_down_to_ten_milliseconds_and_queues_overflow():
    async with connected() as (_, client):
        subscription = await subscribe(client, interval=100)
        result = await monitor(client, subscription, "ticks", queue=3)
        equal((result.RevisedSamplingInterval, result.RevisedQueueSize), (10, 3))
        for _ in range(100):
            items = changes(await ask(client, "Publish"))
            if items and items[0].Value.StatusCode.value == 0x480:
                break
        ticks = [item.Value.Value.Value for item in items]
        assert ticks == sorted(set(ticks)), ticks
        equal([item.Value.StatusCode.value for item in items], [0x480, 0, 0])
        equal((await monitor(client, subscription, "missing")).StatusCode.name, "BadNodeIdUnknown")


async def test_deadbands_modes_and_triggers():
    async with connected() as (_, client):
        subscription = await subscribe(client)
        band = ua.DataChangeFilter(ua.DataChangeTrigger.StatusValue, ua.DeadbandType.Absolute, 10)
        equal((await monitor(client, subscription, "timer.Q", sieve=band)).StatusCode.name, "BadFilterNotAllowed")
        trigger = (await monitor(client, subscription, "wanted", sieve=band)).MonitoredItemId
        quiet = (await monitor(client, subscription, "tuning.low", 2, Mode.Sampling)).MonitoredItemId
        equal(await next_news(client), [(1, 1)])
        await write(client, "wanted", int16(11))
        await write(client, "tuning.low", int16(4))
        equal([await news(client) for _ in range(3)], [[]] * 3)
        await ask(client, "SetTriggering", SubscriptionId=subscription, TriggeringItemId=trigger, LinksToAdd=[quiet])
        await write(client, "wanted", int16(12))
        equal(await next_news(client), [(1, 12), (2, 4)])

        item = {"SubscriptionId": subscription, "MonitoredItemIds": [trigger]}
        await ask(client, "SetMonitoringMode", MonitoringMode=Mode.Disabled, **item)
        await write(client, "wanted", int16(50))
        equal([await news(client) for _ in range(3)], [[]] * 3)
        await ask(client, "SetMonitoringMode", MonitoringMode=Mode.Reporting, **item)
        equal(await next_news(client), [(1, 50)])


async def test_a_value_that_is_not_a_number_is_reported_once():
    async with connected() as (_, client):
        await monitor(client, await subscribe(client), "Cpu.level")
        equal(await next_news(client), [(1, 2.5)])
        await write(client, "Cpu.level", ua.Variant(float("nan"), ua.VariantType.Float))
        equal(str(await next_news(client)), "[(1, nan)]")
        equal([await news(client) for _ in range(3)], [[]] * 3)


async def test_messages_are_split_kept_and_acknowledged():
    async with connected() as (_, client):
        equal(await outcome(ask(client, "Publish")), "BadNoSubscription")
        subscription = await subscribe(client, most=2)
        for handle, name in enumerate(["wanted", "divisor", "capacity"]):
            await monitor(client, subscription, name, handle)
        first, second = await ask(client, "Publish"), await ask(client, "Publish")
        equal([(len(changes(it)), it.MoreNotifications) for it in [first, second]], [(2, True), (1, False)])
        equal(second.AvailableSequenceNumbers, [1, 2])
        equal(await client.uaclient.session.republish(subscription, 1), first.NotificationMessage)
        seen = [ua.SubscriptionAcknowledgement(subscription, number) for number in [1, 9]]
        third = await ask(client, "Publish", SubscriptionAcknowledgements=seen)
        equal([status.name for status in third.Results], ["Good", "BadSequenceNumberUnknown"])
        equal(await outcome(client.uaclient.session.republish(subscription, 1)), "BadMessageNotAvailable")


async def test_a_neglected_subscription_expires():
    async with connected() as (_, client):
        for wait in [0.2, 2, 20]:
            await subscribe(client, keep_alive=1, lifetime=3)
            await asyncio.sleep(wait)
            if data := (await ask(client, "Publish")).NotificationMessage.NotificationData:
                break
        equal(data[0].Status.name, "BadTimeout")


async def test_a_session_outlives_its_connection():
    with Controller() as plc:
        lost, back = plc.start().client(), plc.client()
        lost.session_state_path = back.session_state_path = plc.folder / "session.json"
        await lost.connect()
        await monitor(lost, await subscribe(lost), "wanted")
        equal(await next_news(lost), [(1, 1)])
        lost.disconnect_socket()
        await plc.gantry("set wanted=2")
        async with back:
            equal(await next_news(back), [(1, 2)])


async def test_only_the_same_user_takes_over_a_subscription():
    with Controller() as plc:
        await plc.gantry("user add ann", "correct horse")
        ann = ["ann", "correct horse"]
        async with plc.start().client(*ann) as owner, plc.client() as stranger, plc.client(*ann) as heir:
            subscription = await subscribe(owner)
            await monitor(owner, subscription, "wanted")
            equal(await next_news(owner), [(1, 1)])
            wanted = ua.TransferSubscriptionsParameters([subscription], True)
            results = [(await it.uaclient.transfer_subscriptions(wanted))[0] for it in [stranger, heir]]
            equal([result.StatusCode.name for result in results], ["BadUserAccessDenied", "Good"])
            equal(await next_news(heir), [(1, 1)])
            farewell = (await ask(owner, "Publish")).NotificationMessage.NotificationData[0]
            equal(farewell.Status.name, "GoodSubscriptionTransferred")


async def test_event_filters():
    def field(name, kind=ua.ObjectIds.BaseEventType):
        return ua.SimpleAttributeOperand(ua.NodeId(kind), [ua.QualifiedName(name)], ua.AttributeIds.Value)

    def condition(operator, *operands):
        operands = [ua.LiteralOperand(it) if isinstance(it, ua.Variant) else it for it in operands]
        return ua.ContentFilterElement(getattr(ua.FilterOperator, operator), operands)

    model_change = condition("OfType", ua.Variant(ua.NodeId(ua.ObjectIds.BaseModelChangeEventType)))
    severe = condition("GreaterThan", field("Severity"), int16(500))
    both = [ua.ElementOperand(1), ua.ElementOperand(2)]
    filters = [
        ([model_change], "Good"),
        ([condition("And", *both), model_change, severe], "Good"),
        ([condition("Or", *both), model_change, severe], "Good"),
        ([condition("Not", ua.ElementOperand(0))], "BadEventFilterInvalid"),
        ([condition("Equals", field("Severity"))], "BadEventFilterInvalid"),
    ]
    async with connected() as (plc, client):
        subscription = await subscribe(client)
        server = ua.ReadValueId(ua.NodeId(ua.ObjectIds.Server), ua.AttributeIds.EventNotifier)
        fields = [field("AckedState", ua.ObjectIds.AcknowledgeableConditionType), field("SourceName")]
        for handle, (conditions, status) in enumerate(filters):
            sieve = ua.EventFilter(fields, ua.ContentFilter(conditions))
            equal((await monitor(client, subscription, server, handle, sieve=sieve)).StatusCode.name, status)
        await plc.reload(PLANT.replace("55", "56"))
        while not (data := (await ask(client, "Publish")).NotificationMessage.NotificationData):
            pass
        found = [(event.ClientHandle, [it.Value for it in event.EventFields]) for event in data[0].Events]
        equal(found, [(0, [None, "Server"]), (2, [None, "Server"])])


main(globals())
