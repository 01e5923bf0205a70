"""The [meshes] section."""

from jpmos.study.section import Section


class MeshesSettings(Section):
    """The [meshes] section."""
