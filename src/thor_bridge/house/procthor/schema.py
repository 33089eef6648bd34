"""The fields of a ProcTHOR house that are used: metres and degrees, in Unity's axes (y up)."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field, ValidationError
from pydantic.alias_generators import to_camel

from cos_search.errors import InputError
from cos_search.models.settings import complaint
from cos_search.names import printable

Number = Annotated[float, Field(allow_inf_nan=False, ge=-100_000, le=100_000)]


class _Part(BaseModel):
    model_config = ConfigDict(alias_generator=to_camel, frozen=True)


class Vector(_Part):
    """A position, or a rotation."""

    x: Number
    y: Number
    z: Number


class Item(_Part):
    """An object, with those that lie on or in it."""

    asset_id: str
    position: Vector
    rotation: Vector
    openness: Number | None = None
    children: "list[Item] | None" = None


class Room(_Part):
    """A room's floor."""

    floor_polygon: list[Vector] = Field(min_length=3, max_length=1000)


class Wall(_Part):
    """One side of a wall, with no thickness."""

    id: str
    polygon: list[Vector] = Field(min_length=3)
    empty: bool | None = None


class Corners(_Part):
    """A door's hole, as ProcTHOR wrote it before schema 1.0.0."""

    min: Vector
    max: Vector


class Door(_Part):
    """A hole in a wall. Its x runs along `wall0` from that wall's first corner."""

    asset_id: str = ""
    wall0: str
    hole_polygon: Annotated[list[Vector], Field(min_length=2)] | None = None
    bounding_box: Corners | None = None
    openness: Number | None = None


class Plan(_Part):
    """One house."""

    rooms: list[Room] = Field(min_length=1, max_length=500)
    walls: list[Wall] = Field(min_length=1, max_length=5000)
    doors: list[Door] | None = Field(max_length=1000)
    objects: list[Item]


def parse_plan(content: object) -> Plan:
    """A house from its JSON value."""
    if not isinstance(content, dict):
        raise InputError(
            "it is not a house. Give a JSON object with rooms, walls, doors and objects."
        )
    try:
        return Plan.model_validate(content)
    except ValidationError as error:
        first = error.errors()[0]
    steps = (f"[{step}]" if isinstance(step, int) else f".{step}" for step in first["loc"])
    where = "".join(steps).lstrip(".")[:200]
    if first["type"] == "missing":
        raise InputError(f"the key `{where}` is missing. Add it, or export the house again.")
    value = printable(repr(first["input"]))[:40]
    need = "it should be an object" if first["type"] == "model_type" else complaint(first)
    raise InputError(f"`{where}` is {value}: {need}. Correct it, or export the house again.")
