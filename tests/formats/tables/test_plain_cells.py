import csv
import random

from kserver_stream.formats.tables.plain_cells import plain_columns


def test_it_gives_what_the_csv_module_does_or_nothing():
    rng, split = random.Random(1), 0
    for _ in range(2000):
        cells = ["", "a", " b ", "O'Hare", "\xa0é\t", "名", "😀", "#7", "'=1", "x,y"]
        lines = [",".join(rng.choices(cells, k=2)) for _ in range(rng.randint(1, 3))]
        rows = [list(map(str.strip, row)) for row in csv.reader(lines)]
        is_plain = all(len(row) == 2 and row[0] != "#7" and "'=1" not in row for row in rows)
        expected = list(map(list, zip(*rows, strict=True))) if is_plain else None
        assert plain_columns("\n".join(lines) + "\n", ",", 2) == expected
        split += is_plain
    assert 300 < split < 1700
