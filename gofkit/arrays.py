"""What batched arithmetic needs everywhere: blocks, and many small linear systems at once."""

from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack

Array: TypeAlias = NDArray[Any]

# A few arrays of this many numbers stay in the processor's cache, which halves the time.
BLOCK_SIZE = 2**15
LARGE_SYSTEM = 40  # unknowns
# With more rows than this, refits differ so little that some of the work can be done just once.
MANY_ROWS = 10_000

# Linux's allocator returns freed memory to the system, and fetching it again for every block can
# cost more than the arithmetic. Once it has seen one large array freed, it keeps that much at hand.
np.empty(30 * 2**20, dtype=np.uint8)


def blocks(count: int, width: int) -> Iterator[slice]:
    """Cut `count` items, each of `width` numbers, into slices that fit the cache."""
    step = max(1, BLOCK_SIZE // width)
    for start in range(0, count, step):
        yield slice(start, min(start + step, count))


def solve_symmetric(
    matrices: Array, vectors: Array, *, smallest_pivot: float = 0.0
) -> tuple[Array, Array]:
    """Solve ``matrices[b] @ x = vectors[b]`` for each b, and flag the positive definite systems.

    LAPACK raises for the whole batch when one matrix is singular, and is slow on thousands of
    tiny ones, so this is Gaussian elimination with the batch on the last axis. A pivot that is
    not positive is replaced by its size, so a Newton step always points uphill.
    Large systems do go to LAPACK, one at a time.
    """
    floors = np.maximum(1e-12 * np.abs(np.diagonal(matrices, 0, 1, 2)), smallest_pivot)
    if vectors.shape[1] < LARGE_SYSTEM:
        return _eliminate(matrices, vectors, floors.T)
    x, definite = np.empty(vectors.shape), np.empty(len(vectors), dtype=bool)
    for b, matrix in enumerate(matrices):
        root = _cholesky(matrix, floors[b])
        definite[b] = root is not None
        x[b] = lapack.dpotrs(_mended(matrix, floors[b]) if root is None else root, vectors[b])[0]
    return x, definite


def invert_symmetric(matrices: Array) -> tuple[Array, Array]:
    """The inverses, and flags for the positive definite matrices. The others give the identity."""
    count, k, _ = matrices.shape
    if k < LARGE_SYSTEM:
        definite = solve_symmetric(matrices, np.zeros((count, k)))[1]
        return np.linalg.inv(np.where(definite[:, None, None], matrices, np.eye(k))), definite
    inverses, definite = np.tile(np.eye(k), (count, 1, 1)), np.zeros(count, dtype=bool)
    for b, matrix in enumerate(matrices):
        if (root := _cholesky(matrix, 1e-12 * np.abs(np.diagonal(matrix)))) is not None:
            half = lapack.dpotri(root)[0]
            inverses[b], definite[b] = half + half.T, True
            np.fill_diagonal(inverses[b], np.diagonal(half))
    return inverses, definite


def _cholesky(matrix: Array, floors: Array) -> Array | None:
    root, failed = lapack.dpotrf(matrix.T)  # which is the same matrix, in LAPACK's own order
    return None if failed or not (np.diagonal(root) ** 2 > floors).all() else root


@np.errstate(all="ignore")
def _mended(matrix: Array, floors: Array) -> Array:
    """Cholesky's factor, with the pivots that `_eliminate` would use."""
    root = np.zeros(matrix.shape)
    for j in range(len(matrix)):
        row = matrix[j, j:] - root[:j, j] @ root[:j, j:]
        row[0] = np.maximum(np.abs(row[0]), floors[j])
        root[j, j:] = row / np.sqrt(row[0])
    return root


def _eliminate(matrices: Array, vectors: Array, floors: Array) -> tuple[Array, Array]:
    a = np.moveaxis(matrices, 0, -1).copy()
    x = vectors.T.copy()
    definite = np.ones(len(vectors), dtype=bool)
    with np.errstate(all="ignore"):
        for j in range(len(x)):
            definite &= a[j, j] > floors[j]
            a[j, j] = np.maximum(np.abs(a[j, j]), floors[j])
            factors = a[j + 1 :, j] / a[j, j]
            a[j + 1 :, j + 1 :] -= factors[:, None] * a[j, j + 1 :]
            x[j + 1 :] -= factors * x[j]
        for j in reversed(range(len(x))):
            x[j] /= a[j, j]
            x[:j] -= a[:j, j] * x[j]
    return x.T, definite
