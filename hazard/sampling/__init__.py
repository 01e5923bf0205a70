"""Optimum sampling: from a few model runs to the hazard of all storms, and its error."""
