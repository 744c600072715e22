import socket
import tempfile
from typing import Annotated, Any

from typer import Option

from reschedd.cli import factory_flags, flags, service_flags
from reschedd.cli.compiling import ready_solver
from reschedd.cli.errors import reporting
from reschedd.service.settings import Address, ServiceSettings, StartupError


@service_flags.with_settings(("grpc", "http", "threads", "allow_unauthenticated", "http_allowed_host"))
def demo(
    orders: Annotated[int, Option(min=1, max=5000, metavar="N", help="Orders in the factory's book.")] = 80,
    speed: Annotated[int, Option(min=1, max=7200, metavar="N", help="Factory seconds in a second.")] = 300,
    seed: Annotated[int, Option(min=0, metavar="K", help="Which factory, and what happens to it.")] = 1,
    kind: factory_flags.Kind = factory_flags.FactoryName.METAL,
    messy: factory_flags.Messy = False,
    duration: Annotated[
        float | None, Option(parser=flags.seconds, metavar="S", help="Stop after this many seconds.")
    ] = None,
    **where: Any,
) -> None:
    """The real service plans a made-up factory on a fast clock. The floor works to the plan, while orders
    arrive, deliveries slip and machines fail. Nothing is kept afterwards.

    Examples:
      reschedd demo
      reschedd demo --orders 400 --speed 60
      reschedd demo --factory food
    """
    with tempfile.TemporaryDirectory(prefix="reschedd-demo-") as folder:
        settings = _apart(service_flags.load(data=folder, log_level="warning", **where))
        from reschedd.cli.commentary import LOAD, Show
        from reschedd.service import app
        from reschedd.sim.factory import FactoryKind, make_factory
        from reschedd.sim.reporting import MESSY, FloorHabits

        ready_solver()
        factory = make_factory(orders, seed, load=LOAD, kind=FactoryKind(kind))
        show = Show(factory, seed, speed, duration, MESSY if messy else FloorHabits())
        with reporting(StartupError):
            app.serve(settings, clock=show.clock, companion=show.run)
        show.sum_up()


def _apart(settings: ServiceSettings) -> ServiceSettings:
    """Out of a real service's way: never on its Kafka, and on other ports if it holds the default ones."""
    changes: dict[str, str | None] = {"kafka": None}
    for name in {"grpc", "http"} - settings.model_fields_set:
        address = Address.parse(getattr(settings, name))
        try:
            socket.create_server(address).close()
        except OSError:
            changes[name] = str(address._replace(port=0))
    return settings.model_copy(update=changes)
