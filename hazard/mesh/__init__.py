"""Hazard at every node of a mesh, a block of nodes at a time."""
