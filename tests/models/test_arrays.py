import numpy as np
import pytest
from numpy.testing import assert_allclose

from gofkit.arrays import LARGE_SYSTEM, solve_symmetric


@pytest.mark.parametrize("k", [3, LARGE_SYSTEM + 5])
def test_a_batch_is_solved_and_its_bad_systems_are_flagged(k):
    rng = np.random.default_rng(1)
    designs, vectors = rng.normal(size=(5, 3 * k, k)), rng.normal(size=(5, k))
    designs[1, :, 0] = designs[1, :, 1]
    matrices = designs.mT @ designs
    matrices[2, 0, 0] *= -1
    matrices[3] = np.nan
    x, definite = solve_symmetric(matrices, vectors)
    assert definite.tolist() == [True, False, False, False, True]
    for b in (0, 4):
        assert_allclose(x[b], np.linalg.solve(matrices[b], vectors[b]), rtol=1e-9)
    assert x[2] @ vectors[2] > 0  # still uphill
