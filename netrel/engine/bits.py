"""Processor instructions on 64-bit words, for kernels. Words are int64 throughout the engine."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from numba import extending
from numba.core import types

from netrel.engine.jit import inlined_or

intrinsic: Any = extending.intrinsic  # callers leave out the first parameter, which its stub does not know

# numba compiles a kernel afresh for each constant that it is passed, unless the constant is cast.
as_int = cast(Callable[[int], int], np.int64)

_ALL_BITS = 2**64 - 1
_FIRST_MIX, _SECOND_MIX = -0x40A7B892E31B1A47, -0x6B2FB644ECCEEE15


@intrinsic
def _trailing_zeros(context: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(types.boolean, False))

    return types.int64(types.int64), generate


@intrinsic
def _population(context: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return types.int64(types.int64), generate


@intrinsic
def _logical_shift(context: Any, word: Any, places: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.lshr(arguments[0], arguments[1])

    return types.int64(types.int64, types.int64), generate


def _plain_scramble(word: int) -> int:
    word &= _ALL_BITS
    word = (word ^ word >> 30) * _FIRST_MIX & _ALL_BITS
    word = (word ^ word >> 27) * _SECOND_MIX & _ALL_BITS
    word ^= word >> 31
    return word - (word >> 63 << 64)


@inlined_or(lambda word: (word & -word).bit_length() - 1 if word else 64)
def lowest_bit(word: int) -> int:
    """The position of the lowest set bit; 64 for zero."""
    return _trailing_zeros(word)


@inlined_or(lambda word: (word & _ALL_BITS).bit_count())
def bit_count(word: int) -> int:
    return _population(word)


@inlined_or(_plain_scramble)
def scramble(word: int) -> int:
    """The SplitMix64 finaliser (Steele, Lea and Flood): a hash, and random bits from a counter."""
    word = (word ^ _logical_shift(word, 30)) * _FIRST_MIX
    word = (word ^ _logical_shift(word, 27)) * _SECOND_MIX
    return word ^ _logical_shift(word, 31)
