import pytest

from kserver_stream.cli.tables import figure_column


@pytest.mark.parametrize(
    ("figures", "decimals", "cells"),
    [
        ([0.00123, 0.0456, 0], 2, ["0.0012", "0.0456", "0.0000"]),
        ([12.345, 2], 2, ["12.35", "2.00"]),
        ([1200.4, 30, None], 0, ["1200", "30", "-"]),
        ([2.5, 3], 0, ["2.50", "3.00"]),
    ],
)
def test_small_figures_keep_their_digits(figures, decimals, cells):
    assert figure_column(figures, decimals) == cells
