import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator

from eitgui.arrays import median, quantile
from eitgui.physics.tables import interpolate, interpolate_layers
from eitgui.physics.wiring import Wiring


@pytest.mark.parametrize("shape", [(1, 1), (4, 7), (9, 2)])
@pytest.mark.parametrize("axis", [0, 1])
def test_quantiles_are_numpys(shape, axis):
    values = np.random.default_rng(0).standard_normal(shape)
    assert median(values, axis) == pytest.approx(np.median(values, axis))
    for share in (0, 0.8, 1):
        assert quantile(values, share, axis) == pytest.approx(np.quantile(values, share, axis))


def test_tables_are_read_as_scipy_reads_them_and_end_at_their_edges():
    rng = np.random.default_rng(0)
    pages, positions = rng.random((2, 5, 7, 3)), rng.uniform(-0.2, 1.2, (2, 40))
    grid, page = (np.linspace(0, 1, 5), np.linspace(0, 1, 7)), rng.integers(2, size=40)
    by_page = np.array([RegularGridInterpolator(grid, e)(positions.clip(0, 1).T) for e in pages])
    assert interpolate(pages[0], [*positions]) == pytest.approx(by_page[0], abs=2e-5)
    assert interpolate(pages, [*positions], page) == pytest.approx(
        by_page[page, np.arange(40)], abs=2e-5
    )
    layers = interpolate_layers(pages.transpose(0, 3, 1, 2), [*positions])
    assert layers == pytest.approx(by_page.swapaxes(1, 2), abs=2e-5)


def test_a_position_that_is_not_a_number_gives_none():
    with np.errstate(invalid="ignore"):
        values = interpolate_layers(np.arange(5.0)[None], [np.array([np.nan, 0.5])])
    assert values[0] == pytest.approx([np.nan, 2], nan_ok=True)


@pytest.mark.parametrize(("electrodes", "rows"), [(16, 5), (5, 60), (16, 60)])
def test_every_way_to_multiply_pairs_gives_the_plain_sum(electrodes, rows):
    rng = np.random.default_rng(0)
    wiring = Wiring(22.5 * np.array([rng.permutation(electrodes)[:4] for _ in range(rows)]))
    features, weights = rng.random((3, len(wiring.points), 2)), rng.standard_normal((3, 2))
    a, b, m, n = (features[:, each] for each in wiring.electrodes.T)
    expected = (weights[:, None] * (a - b) * (m - n)).sum(axis=0)
    assert wiring.weighted_products(features, weights) == pytest.approx(expected)
    pairs = wiring.by_pair(features).transpose(1, 2, 0)
    assert wiring.contract_last(pairs * weights.T, pairs) == pytest.approx(expected)
