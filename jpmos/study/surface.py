"""The [surface] section."""

from pydantic import Field

from jpmos.study.section import Section


class SurfaceSettings(Section):
    """The response surface, which lets the storms that were run stand for all the others."""

    integration_storms: int = Field(
        default=16_384,
        ge=256,
        le=131_072,
        description="The quasi-random storms over which the surface is integrated. A power of two "
        "is best.",
    )
    hydrograph_storms: int = Field(
        default=300,
        ge=20,
        le=10_000,
        description="The most storms in the hydrograph set that carries an integrated or "
        "interpolated hazard to the risk step, whose time grows with it.",
    )
