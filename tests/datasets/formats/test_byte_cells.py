import numpy as np

from digitrec.datasets.formats.text import byte_cells

ODD = ["", " ", "256", "999", "1000", "0001", "-1", "1.0", " 7", "7 ", "x", "é", "1e2", "xxx", "/", ":", "12345"]


def test_each_cell_is_its_number_or_is_marked(rng):
    cells = rng.choice([*map(str, range(256)), "007", *ODD * 8], (400, 7))
    expected = [[256 if cell in ODD else int(cell) for cell in row] for row in cells.tolist()]
    assert np.minimum(byte_cells([";".join(row) for row in cells], ";", 7), 256).tolist() == expected


def test_a_short_line_is_noticed_though_a_long_one_makes_up_for_it():
    assert byte_cells(["1,2", "3,4,5,6"], ",", 3) is None and byte_cells(["1,2"], ",", 3) is None
