"""One random stream for each purpose and run, whatever else is run and in whichever job."""

import zlib

import numpy as np


def stream(seed: int, purpose: str, run: int = 0) -> np.random.Generator:
    key = zlib.crc32(purpose.encode()), run
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))
