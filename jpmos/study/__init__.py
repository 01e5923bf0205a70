"""The study file: one module a section, and the loader."""
