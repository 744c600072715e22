"""The faults of a cluster, at a small size. Elections are slow, so only `make test-cluster` runs them."""

import pytest

from loadtests.faults.cluster import NODES, Cluster
from loadtests.faults.faults import ON_CLUSTER
from loadtests.faults.rigs import SHORT, ClusterRig
from tests.support.programs import require

# With a partition for each broker, whichever is struck leads some of every topic.
SIZE = SHORT._replace(plants=NODES, session_timeout=6)


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    require("java", "mvn")
    folder = tmp_path_factory.mktemp("cluster")
    with Cluster(folder) as cluster, ClusterRig(folder / "rig", SIZE, cluster) as rig:
        yield rig


@pytest.mark.parametrize("fault", ON_CLUSTER)
def test_planning_goes_on_with_two_brokers_of_three_and_nothing_is_lost_or_doubled(rig, fault):
    rig.endure(fault)
