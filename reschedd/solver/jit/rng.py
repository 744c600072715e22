"""Random numbers from explicit state, so that a seed repeats on any thread (SplitMix64)."""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from reschedd.solver.jit.kernel import inline

Dice: TypeAlias = NDArray[np.uint64]


def new_dice(seed: int, *streams: int) -> Dice:
    # The spare words keep two threads' state off one cache line.
    return np.random.SeedSequence([seed % 2**64, *streams]).generate_state(16, np.uint64).astype(np.uint64)


def new_generator(seed: int, *streams: int) -> np.random.Generator:
    """For choices that are made outside kernels."""
    return np.random.default_rng([seed % 2**64, *streams, 1])


@inline
def _bits(dice: Dice) -> np.uint64:
    dice[0] += np.uint64(0x9E3779B97F4A7C15)
    mixed: np.uint64 = dice[0]
    mixed = (mixed ^ (mixed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return mixed ^ (mixed >> np.uint64(31))


@inline
def below(dice: Dice, count: int) -> int:
    """A whole number from 0 to `count` - 1."""
    return np.int64(((_bits(dice) >> np.uint64(32)) * np.uint64(count)) >> np.uint64(32))  # type: ignore[return-value]


@inline
def uniform(dice: Dice) -> float:
    """A number strictly between 0 and 1."""
    return (float(np.int64(_bits(dice) >> np.uint64(12))) + 0.5) * 2.0**-52


@inline
def exponential(dice: Dice) -> float:
    """A number above 0 with a mean of 1."""
    return -math.log(uniform(dice))
