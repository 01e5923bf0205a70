"""The [gis] section."""

from jpmos.study.section import Section


class GisSettings(Section):
    """The [gis] section."""
