"""The stated limits hold, and what is beyond them is refused."""

import numpy as np
import pandas as pd
import pytest

from mesrobust.errors import InputError
from mesrobust.series.limits import MAX_COLUMNS, MAX_FILE_BYTES, MAX_SERIES, MAX_YEARS
from mesrobust.series.read import read_series
from tests.series.saved import save, table_of


def wide(count, hours):
    index = table_of().index[:hours]
    return pd.DataFrame(np.ones((hours, count)), index).add_prefix("s")


def test_a_file_that_is_too_large_is_not_read(tmp_path):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match=r"big\.csv: holds 1\.07 GB, and the limit"):
        read_series(tmp_path / "big.csv")


@pytest.mark.parametrize(("count", "limit"), [(MAX_SERIES + 1, 500), (MAX_COLUMNS + 1, 2000)])
def test_too_many_columns(tmp_path, count, limit):
    with pytest.raises(InputError, match=f"the limit is {limit}"):
        read_series(save(tmp_path, wide(count, 5)))


def test_a_stamp_centuries_away_is_refused_before_the_hours_between_are_made(tmp_path):
    text = table_of()[:10].to_csv() + "1721-01-01 00:00:00,1\n"
    with pytest.raises(InputError, match=r"runs from 1721-01-01 00:00 .* limit is 200 years"):
        read_series(save(tmp_path, text))


@pytest.mark.slow
def test_the_most_series(tmp_path):
    assert len(read_series(save(tmp_path, wide(MAX_SERIES, 8760)))) == MAX_SERIES


@pytest.mark.slow
def test_the_most_years(tmp_path):
    table = table_of(1901, 1901 + MAX_YEARS)
    assert read_series(save(tmp_path, table[:"2100"])).sizes["year"] == MAX_YEARS
    with pytest.raises(InputError, match="has 201 years, and the limit is 200"):
        read_series(save(tmp_path, table))
