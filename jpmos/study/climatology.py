"""The [climatology] section."""

from jpmos.study.section import Section


class ClimatologySettings(Section):
    """The [climatology] section."""
