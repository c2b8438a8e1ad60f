"""Finds the fixed point of a pass through a recycle."""

from collections.abc import Callable

import numpy as np

from heatplan.plant.plant import Array

_CONVERGED = 1e-11
# Where rounding keeps the residual above _CONVERGED, this is enough.
_ACCEPTED = 1e-8
_PLAIN_PASSES = 3
_NEWTON_STEPS = 30
_HALVINGS = 25


def _residual(guess: Array, result: Array) -> float:
    return float((np.abs(result - guess) / (1 + np.abs(guess))).max())


def has_converged(guess: Array, result: Array) -> bool:
    return _residual(guess, result) <= _CONVERGED


def find_fixed_point(one_pass: Callable[[Array], Array], guess: Array) -> bool:
    """Seeks x = one_pass(x), and says whether it was found. The last call of `one_pass` is at the best x.

    A few plain passes settle a recycle that carries no flow or only set heats. Otherwise Newton's method takes over:
    mixing is linear, so it needs one step however much is recycled, and one more for each limit that sets in.
    """
    result = one_pass(guess)
    for _ in range(_PLAIN_PASSES):
        if has_converged(guess, result):
            return True
        guess, result = result, one_pass(result)
    for _ in range(_NEWTON_STEPS):
        if has_converged(guess, result):
            return True
        if (better := _newton_step(one_pass, guess, result)) is None:
            break
        guess, result = better
    if _residual(guess, result) > _ACCEPTED:
        guess = _last_resort(one_pass, guess, result)
    return _residual(guess, one_pass(guess)) <= _ACCEPTED


def _newton_step(one_pass: Callable[[Array], Array], guess: Array, result: Array) -> tuple[Array, Array] | None:
    scale = 1 + np.abs(guess)
    nudges = np.diag(1e-6 * scale)
    slopes = np.column_stack([(one_pass(guess + nudge) - result) / nudge.sum() for nudge in nudges])
    step = np.linalg.lstsq(np.eye(guess.size) - slopes, result - guess, rcond=1e-13)[0]
    # Where nothing leaves a recycle its slope is 1, and the step is only rounding blown up.
    step /= max(1.0, float(np.abs(step / scale).max()) / 1e3)
    distance = np.linalg.norm((result - guess) / scale)
    for _ in range(_HALVINGS):
        trial = guess + step
        outcome = one_pass(trial)
        if np.linalg.norm((outcome - trial) / scale) < distance * (1 - 1e-6):
            return trial, outcome
        step /= 2
    return None


def _last_resort(one_pass: Callable[[Array], Array], guess: Array, result: Array) -> Array:
    """Powell's hybrid method, which can get round a kink that stops Newton's."""
    from scipy.optimize import root  # slow to import, and seldom needed

    def gap(trial: Array) -> Array:
        return one_pass(trial) - trial if np.abs(trial).max() < 1e18 else np.full(trial.size, 1e18)

    found: Array = root(gap, result, method="hybr", tol=1e-13).x
    return found if np.abs(gap(found)).max() <= _ACCEPTED * (1 + np.abs(guess).max()) else guess
