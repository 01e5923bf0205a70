"""The base of every record that is stored in a climatology file."""

from pydantic import BaseModel, ConfigDict


class Stored(BaseModel):
    """An immutable, validated record that makes a round trip through JSON."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
