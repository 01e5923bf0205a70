"""The compiled loops. Import these modules only where they are called: they load numba."""
