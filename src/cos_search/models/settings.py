"""The base of every group of settings."""

from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from cos_search.names import canonical, suggestion

Probability = Annotated[float, Field(ge=0, le=1)]
Length = Annotated[float, Field(gt=0, le=100)]


class Settings(BaseModel):
    """Immutable and range-checked. A key that it does not know is an error."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, use_attribute_docstrings=True)

    @model_validator(mode="before")
    @classmethod
    def _match_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        keys = {canonical(key): key for key in cls.model_fields}
        for key in map(str, given):
            if canonical(key) not in keys:
                raise ValueError(f"unknown key {key!r}. {suggestion(key, cls.model_fields)}")
        return {keys[canonical(str(key))]: value for key, value in given.items()}


def complaint(problem: Any) -> str:
    """One of pydantic's problems with a value, as a clause that follows the value's key."""
    return str(problem["msg"]).removeprefix("Value error, ").replace("Input should", "it should")


def cause_of(error: Exception) -> str:
    """Why a file's content was refused, in a clause. Of pydantic's problems it gives the first."""
    if not isinstance(error, ValidationError):
        return str(error)[:200]
    first = error.errors()[0]
    parts = ".".join(map(str, first["loc"])), complaint(first)
    return ": ".join(filter(None, parts)).rstrip(".")
