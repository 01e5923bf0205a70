"""The [collect] section."""

from jpmos.study.section import Section


class CollectSettings(Section):
    """The [collect] section."""
