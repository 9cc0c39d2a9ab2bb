"""One pass that clears a large distance matrix, where the checks that name a fault take four."""

import numpy as np
from numpy.typing import NDArray

from kmo_core.arrays import Floats
from kmo_core.compiled import kernel

Words = NDArray[np.uint64]

_WORTH_COMPILING = 1000  # rows


def is_clearly_sound(table: Floats) -> bool:
    """True if the table is large, exactly symmetric, finite and not negative.

    Reading down a column is slow, so each row and each column gets a 64-bit fingerprint while
    the table is read in order, and the fingerprints are compared (Freivalds' technique).
    """
    n = len(table)
    table = table.T if table.flags.f_contiguous else table
    if n < _WORTH_COMPILING or table.shape != (n, n) or not table.flags.c_contiguous:
        return False
    salt = np.random.default_rng(0).integers(2**64, size=n, dtype=np.uint64) | np.uint64(1)
    rows, columns = np.zeros((2, n), dtype=np.uint64)
    highest = _fingerprint(table.view(np.uint64), salt, rows, columns)
    # Read as integers, negative numbers and NaN all lie above inf.
    return bool(highest < np.float64(np.inf).view(np.uint64)) and np.array_equal(rows, columns)


@kernel
def _fingerprint(bits: Words, salt: Words, rows: Words, columns: Words) -> np.uint64:
    highest = np.uint64(0)
    for i in range(len(bits)):
        total, own = np.uint64(0), salt[i]
        for j in range(len(bits)):
            word = bits[i, j]
            highest = max(highest, word)
            word ^= word >> np.uint64(32)  # round numbers differ only in their high bits
            total += word * salt[j]
            columns[j] += word * own
        rows[i] = total
    return highest
