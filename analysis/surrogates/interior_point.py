"""The dual problem of support vector regression, solved by a primal-dual interior-point method.

    minimise ½ wᵀ K w − yᵀ w + ε Σ (a₊ + a₋),  where w = a₊ − a₋,  Σ w = 0  and  0 ≤ a ≤ C

A simulation's means have little noise, so the grid search ends at a large C and a small ε. There
libsvm, behind scikit-learn's SVR, takes a vast number of steps; Newton's method takes about twenty
anywhere on the grid. The tests hold the two to the same answer.
"""

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from .arrays import Floats

_SIGNS = np.array([[1.0], [-1.0]])  # of a₊ and a₋ in w
_TOLERANCE = 1e-8  # the mean duality gap of a bound, for targets of unit variance
_RIDGE = 1e-10  # keeps a nearly singular kernel positive definite
_MOST_STEPS = 100


def solve_dual(kernel: Floats, targets: Floats, c: float, epsilon: float) -> tuple[Floats, float]:
    """Return the weights w and the intercept b of the regression K w + b."""
    amounts, intercept = np.full((2, len(targets)), c / 2), 0.0
    # The multipliers of a ≥ 0 and a ≤ C start with the gradient as their difference, and keep it.
    gradient = epsilon - _SIGNS * targets
    prices = np.array([gradient, -gradient]).clip(0) + 1
    step = 0.5
    for _ in range(_MOST_STEPS):
        slacks = np.array([amounts, c - amounts])
        gap = np.mean(slacks * prices)
        if gap < _TOLERANCE:
            break
        aimed = gap * max((1 - step) ** 2, 0.03) / slacks
        residuals = kernel @ (amounts[0] - amounts[1]) + intercept - targets
        pull = aimed[0] - aimed[1] - epsilon - _SIGNS * residuals
        move, shift = _newton(kernel, pull, np.sum(prices / slacks, axis=0))
        slack_move = np.array([move, -move])
        price_move = aimed - prices * (1 + slack_move / slacks)
        step = 0.99 / max(np.max(-slack_move / slacks), np.max(-price_move / prices), 0.99)
        amounts, prices = amounts + step * move, prices + step * price_move
        intercept += step * shift
    return amounts[0] - amounts[1], intercept


def _newton(kernel: Floats, pull: Floats, stiffness: Floats) -> tuple[Floats, float]:
    """Solve ±(K Δw + Δb) + stiffness Δa = pull with Σ Δw = 0, as a system in Δw alone."""
    give = np.sum(1 / stiffness, axis=0)
    right = np.sum(_SIGNS * pull / stiffness, axis=0) / give
    factor = cho_factor(kernel + np.diag(1 / give + _RIDGE), overwrite_a=True, check_finite=False)
    free, level = cho_solve(factor, np.array([right, np.ones(len(right))]).T, check_finite=False).T
    shift = free.sum() / level.sum()
    weight_move = free - shift * level
    # Both halves follow from Δw without dividing by either stiffness, which may be almost zero.
    both = pull.sum(axis=0) + _SIGNS * stiffness[::-1] * weight_move
    return both / stiffness.sum(axis=0), shift
