"""The [hazard] section."""

from jpmos.study.section import Section


class HazardSettings(Section):
    """The [hazard] section."""
