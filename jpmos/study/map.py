"""The [map] section."""

from jpmos.study.section import Section


class MapSettings(Section):
    """The [map] section."""
