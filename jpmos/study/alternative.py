"""The [alternative] section."""

from jpmos.study.section import Section


class AlternativeSettings(Section):
    """The [alternative] section."""
