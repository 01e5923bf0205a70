"""The [screening] section."""

from jpmos.study.section import Section


class ScreeningSettings(Section):
    """The [screening] section."""
