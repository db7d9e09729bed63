"""A part's linear relaxation, smoothed: chances of the options at which the rows fit on average.

At a heat T, an option's chance falls as exp(-reduced cost / T), and a row keeps a spare of about
T / price. Newton's method finds the prices. Their Hessian tells how dear it is to shift the rows.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_solve

from wayworks.solvers.arrays import Floats, Ints

NEWTON_STEPS = 40
LEVEL_FREEDOM = 1e3  # The level is a variable. It acts as a spring, this much softer than the rest.


class Choices(NamedTuple):
    """A part, as dense arrays."""

    first: Ints
    cost: Floats
    usage: Floats
    room: Floats
    lift: Floats


class Blend(NamedTuple):
    prices: Floats
    reduced: Floats  # [option]; 0 for each section's best
    chance: Floats  # [option]
    mean: Floats  # [section, row]
    aim: Floats  # [row]; the sum of the means, were the prices exact
    looseness: Floats  # [row, row]; what the spares and the level add to the Hessian


def root_of(hessian: Floats) -> Floats:
    """Return a Cholesky factor. Rows can be so alike that rounding needs a ridge to allow one."""
    diagonal = np.abs(np.diag(hessian)) + 1e-200
    ridge = 1e-13
    while True:
        try:
            return np.linalg.cholesky(hessian + np.diag(ridge * diagonal)).astype(np.float64)
        except np.linalg.LinAlgError:
            if (ridge := 100 * ridge) > 1e6:
                raise


def blended(
    choices: Choices, prices: Floats, ceiling: Floats, level: float, heat: float, caution: float
) -> Generator[None, None, Blend]:
    """`caution` scales the spares. No price passes its ceiling, at which a row may be broken."""
    first, cost, usage, room, lift = choices
    sizes, barrier = np.diff(first), caution * heat
    give = LEVEL_FREEDOM * float(np.abs(usage[:, lift > 0]).max(initial=0)) ** 2 / heat
    give /= lift.max(initial=0) ** 2 or 1.0

    def dual(prices: Floats) -> tuple[float, Floats, Floats]:
        priced = cost + usage @ prices
        least = np.minimum.reduceat(priced, first[:-1])
        reduced = priced - np.repeat(least, sizes)
        odds = np.exp(np.maximum(-reduced / heat, -60))
        totals, unpaid = np.add.reduceat(odds, first[:-1]), 1 - prices @ lift
        value = (least - heat * np.log(totals)).sum() - prices @ room
        value += barrier * np.log(prices * (ceiling - prices)).sum()
        value += unpaid * level - give / 2 * unpaid**2
        return value, reduced, odds / np.repeat(totals, sizes)

    prices = np.clip(prices, barrier / np.maximum(np.abs(room), 1e-2), 0.9 * ceiling)
    value, reduced, chance = dual(prices)
    for attempt in range(NEWTON_STEPS + 1):
        mean = np.add.reduceat(usage * chance[:, None], first[:-1])
        spare, over = barrier / prices, barrier / (ceiling - prices)
        slope = mean.sum(axis=0) + spare - over - room - lift * (level - give * (1 - prices @ lift))
        looseness = np.diag(spare / prices + over / (ceiling - prices)) + give * np.outer(
            lift, lift
        )
        likely = chance > 1e-7
        spread = (usage - np.repeat(mean, sizes, axis=0))[likely] * np.sqrt(
            chance[likely, None] / heat
        )
        direction = cho_solve((root_of(spread.T @ spread + looseness), True), slope)
        if slope @ direction < 1e-3 * heat or attempt == NEWTON_STEPS:
            break
        for length in 0.4 ** np.arange(25):
            highest = np.minimum(0.9 * ceiling + 0.1 * prices, (1 - 1e-9) * ceiling)
            trial = np.clip(prices + length * direction, 0.1 * prices, highest)
            if (answer := dual(trial))[0] > value:
                break
        else:
            break
        prices, (value, reduced, chance) = trial, answer
        yield
    return Blend(prices, reduced, chance, mean, mean.sum(axis=0) - slope, looseness)
