"""Independent random streams from one seed."""

from __future__ import annotations

import hashlib

import numpy as np


def stream(seed: int, use: str) -> np.random.Generator:
    """The generator for one use of a seed, so that no use disturbs another's numbers."""
    key = int.from_bytes(hashlib.sha256(use.encode()).digest()[:8], "little")
    return np.random.default_rng([seed, key])
