"""The [adcirc] section."""

from jpmos.study.section import Section


class AdcircSettings(Section):
    """The [adcirc] section."""
