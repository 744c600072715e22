"""The flags that choose a made-up factory and its people's habits."""

from enum import StrEnum
from typing import Annotated

from typer import Option


class FactoryName(StrEnum):
    """The simulator's kinds of factory, named here because importing it is slow."""

    METAL = "metal"
    FOOD = "food"
    FURNITURE = "furniture"


Kind = Annotated[FactoryName, Option("--factory", metavar="NAME", help="metal, food or furniture.")]
Messy = Annotated[bool, Option("--messy", help="Work and report untidily, as people do.")]
