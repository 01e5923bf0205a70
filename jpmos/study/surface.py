"""The [surface] section."""

from jpmos.study.section import Section


class SurfaceSettings(Section):
    """The [surface] section."""
