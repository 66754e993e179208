"""Seeds: one for each run of an ensemble, and one for each purpose within a run."""

import hashlib

DEFAULT_SEED = 1


def derive_seed(seed: int, *purpose: str | int) -> int:
    """Return an independent seed for a purpose. It has 48 bits, so a spreadsheet keeps it whole."""
    text = "/".join(map(str, (seed, *purpose))).encode("utf-8", "surrogatepass")
    return int.from_bytes(hashlib.blake2b(text, digest_size=6).digest())


def run_seed(seed: int, run: int) -> int:
    """Return the seed of one run of an ensemble. Run 0 takes the ensemble's own seed."""
    return derive_seed(seed, "run", run) if run else seed
