"""The [storms] section."""

from jpmos.study.section import Section


class StormsSettings(Section):
    """The [storms] section."""
