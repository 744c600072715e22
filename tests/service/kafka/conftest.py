import pytest

from reschedd.service.settings import ServiceSettings
from tests.support.kafka import broker, prefix  # noqa: F401
from tests.support.service import ServiceThread


@pytest.fixture
def flags(broker, prefix):  # noqa: F811
    return {"kafka": broker.address, "kafka_prefix": prefix, "kafka_partitions": 2}


@pytest.fixture
def settings(flags):
    return ServiceSettings.load(**flags)


@pytest.fixture
def service(tmp_path, flags):
    with ServiceThread(tmp_path, **flags, kafka_topic=f"{flags['kafka_prefix']}.bare=order") as running:
        yield running
