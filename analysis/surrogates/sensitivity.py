"""Which settings matter most: Sobol' indices of a surrogate's prediction."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import stats

from ...core.seeds import DEFAULT_SEED
from .arrays import Floats
from .surrogate import Surrogate

_SAMPLES = 2**11


def importance(
    surrogate: Surrogate,
    outcome: str,
    ranges: Mapping[str, tuple[float, float]] | None = None,
    seed: int = DEFAULT_SEED,
) -> pd.DataFrame:
    """Share out the variance of a predicted outcome among the keys, each uniform on its range.

    Args:
        surrogate: Its Gaussian process predicts.
        outcome: What to explain.
        ranges: (low, high) for the keys that should not span their training range.
        seed: The seed.

    Returns:
        `key`, the share that it explains `alone`, and its `total` share with its interactions;
        the largest first.
    """
    surrogate.require(outcome)
    trained = {key: (each.low, each.high) for key, each in surrogate.inputs.items()}
    low, high = surrogate.points(trained | dict(ranges or {}))

    def predict(shares: Floats) -> Floats:
        emulator = surrogate.outcomes[outcome].gaussian_process
        return emulator.predict(low + shares.T * (high - low))

    table = pd.DataFrame({"key": list(trained), "alone": 0.0, "total": 0.0})
    if outcome in surrogate.outcomes and len(trained) == 1:
        table[["alone", "total"]] = 1.0
    elif outcome in surrogate.outcomes:
        indices = stats.sobol_indices(
            func=predict,
            n=_SAMPLES,
            dists=[stats.uniform()] * len(trained),
            rng=np.random.default_rng(seed),
        )
        table["total"] = indices.total_order.clip(0, 1)
        table["alone"] = indices.first_order.clip(0, table["total"])
    return table.sort_values("total", ascending=False, kind="stable", ignore_index=True)
