from reschedd.v1.scheduler_pb2 import RemovePlantRequest
from tests.service.kafka.samples import MACHINE, as_message, order_event, planned
from tests.support.service import ServiceThread, until


def test_a_removed_plant_makes_room_on_every_replica_and_stays_gone_after_a_failover(tmp_path, flags):
    flags |= {"kafka_partitions": 1, "kafka_session_timeout": 3, "max_plants": 1, "budget": 0}
    second_plant = as_message(MACHINE | {"plant": "p2"})
    with ServiceThread(tmp_path, **flags) as owner, ServiceThread(tmp_path, **flags) as other:
        old = other.apply(map(as_message, (MACHINE, order_event("A"))))
        assert "--max-plants" in other.publish([second_plant])[0].refusal
        other.stub.RemovePlant(RemovePlantRequest(plant="p1", confirm="p1"), timeout=30)
        assert other.plants() == {}
        until(lambda: not owner.plants())

        other.apply([second_plant])
        owner.stop()
        until(lambda: other.metric("reschedd_plants"))
        assert other.plants().keys() == {"p2"}
        other.stub.RemovePlant(RemovePlantRequest(plant="p2", confirm="p2"), timeout=30)
        new = other.apply(map(as_message, (MACHINE, order_event("B"))))
        assert (planned(other), new.version > old.version) == ({"B"}, True)
