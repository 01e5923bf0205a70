"""The [tracks] section."""

from jpmos.study.section import Section


class TracksSettings(Section):
    """The [tracks] section."""
