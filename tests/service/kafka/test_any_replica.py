"""A replica that does not plan a plant answers for it all the same."""

from datetime import UTC, datetime

import pytest

from reschedd.client import Client, ClientError
from reschedd.plant.events import OperationProgress, ProgressState
from reschedd.v1 import scheduler_pb2 as pb
from reschedd.wire.answers import supposed_event
from reschedd.wire.events import to_proto
from tests.support.service import ServiceThread, until
from tests.support.small_plant import HOUR, NOW, event, order, still_clock, two_orders


def test_a_planners_calls_work_through_the_other_replica(tmp_path, flags):
    flags = {**flags, "budget": 0, "clock": still_clock()}
    with ServiceThread(tmp_path, **flags) as first, ServiceThread(tmp_path, **flags) as second:
        events = two_orders()
        live = first.apply(events)
        second.plan(position=live.position)
        owner, other = (first, second) if "p1" in first.backend.roster.workers else (second, first)
        assert "p1" not in other.backend.roster.workers
        with Client(owner.grpc) as near, Client(other.grpc) as far:
            started = OperationProgress(order="A", operation="10", state=ProgressState.STARTED)
            receipt = far.publish(map(to_proto, [events[0], event(started)]))
            assert [each.effect for each in receipt.results] == [pb.EFFECT_REDELIVERY, pb.EFFECT_EFFECTIVE]
            for client in (near, far):
                client.plan("p1", position=receipt.positions["p1"])

            rush = [supposed_event(order("C", due=NOW + 3 * HOUR, weight=9).payload)]
            answer = near.what_if("p1", rush, time_limit=0.05)
            assert far.what_if("p1", rush, time_limit=0.05) == answer
            accepted = far.accept(answer)
            assert near.plan("p1", position=accepted.position).operations == answer.plan.operations

            assert near.review("p1").total.starts_kept == 1
            for ask in (Client.load, Client.review, lambda client, plant: client.export(plant).events):
                assert ask(far, "p1") == ask(near, "p1")
            at = datetime.fromtimestamp(NOW, UTC)
            assert far.past_plan("p1", at) == near.past_plan("p1", at)

            far.remove_plant("p1", confirm="p1")
            until(lambda: not near.plants().plants)
            with pytest.raises(ClientError, match="no plant"):
                far.plan("p1")
