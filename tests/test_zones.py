"""Zones come from the pinned database, whatever the system has."""

import os
import subprocess
import sys
from importlib import resources

PROGRAM = """
from datetime import datetime
from zoneinfo import ZoneInfo
from reschedd.zones import zone_named
for find in (zone_named, ZoneInfo):
    print(datetime(2027, 1, 4, tzinfo=find("Europe/Paris")).isoformat()[-6:])
"""


def test_a_wrong_system_database_is_not_read_and_the_host_program_keeps_it(tmp_path):
    (tmp_path / "Europe").mkdir()
    tokyo = resources.files("tzdata").joinpath("zoneinfo", "Asia", "Tokyo").read_bytes()
    (tmp_path / "Europe" / "Paris").write_bytes(tokyo)
    environment = {**os.environ, "PYTHONTZPATH": str(tmp_path)}
    printed = subprocess.check_output([sys.executable, "-c", PROGRAM], env=environment, text=True)
    assert printed.split() == ["+01:00", "+09:00"]
