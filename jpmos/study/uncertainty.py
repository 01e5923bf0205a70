"""The [uncertainty] section."""

from jpmos.study.section import Section


class UncertaintySettings(Section):
    """The [uncertainty] section."""
