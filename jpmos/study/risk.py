"""The [risk] section."""

from jpmos.study.section import Section


class RiskSettings(Section):
    """The [risk] section."""
