"""CSV and text: any file is read rightly or refused clearly."""

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from slidingdft import Spec
from slidingdft.errors import InputError
from slidingdft_sim import read_signal
from support.strategies import damaged, examples
from support.tables import SAMPLES

TOKENS = st.sampled_from(
    [*'0129,,;\t \n\n\r"-+.e#:|\0µ', "time", "index", "sep=", "fs", "ms", "nan", "1e308", "1e-320"]
)
SCRAPS = st.lists(TOKENS, max_size=4).map(lambda tokens: "".join(tokens).encode())
EXPORTS = st.sampled_from(sorted(SAMPLES)).map(lambda name: SAMPLES[name].text.encode())
ENCODINGS = st.sampled_from(["utf-8", "utf-8-sig", "utf-16"])
LINE_ENDS = st.sampled_from(["\n", "\r\n", "\r"])


def grids(cells, fewest_rows=2):
    def rows(columns):
        row = st.lists(cells, min_size=columns, max_size=columns)
        return st.lists(row, min_size=fewest_rows, max_size=8)

    return st.integers(1, 3).flatmap(rows)


@examples(60)
@given(
    grids(st.floats(-1e9, 1e9), fewest_rows=3),
    st.sampled_from([(",", "."), (";", "."), (";", ","), ("\t", "."), ("\t", ","), (" ", ".")]),
    st.sampled_from(["{:.6f}", "{:+.8e}", '"{:.4f}"']),
    st.sampled_from([None, 8, 1000, 500_000]),
    ENCODINGS,
    LINE_ENDS,
)
def test_a_table_comes_back_in_any_dialect(tmp_path, grid, marks, form, rate, encoding, line_end):
    separator, point = marks
    names = [f"CH{n + 1}" for n in range(len(grid[0]))]
    cells = [[form.format(value) for value in row] for row in grid]
    rows = [["time"] * bool(rate) + names]
    rows += [[f"{n / rate:.9f}", *row] if rate else row for n, row in enumerate(cells)]
    text = "".join(separator.join(row).replace(".", point) + line_end for row in rows)
    if point == "," and len(rows[0]) == 1:  # Otherwise 1,5 is refused as one number or two.
        text = "sep=;" + line_end + text
    path = tmp_path / "table.csv"
    path.write_bytes(text.encode(encoding))
    recording = read_signal(path)
    assert recording.values.tolist() == [[float(cell.strip('"')) for cell in row] for row in cells]
    assert (list(recording.names), recording.rate) == (names, rate)


NUMBERS = st.sampled_from(["0", "1", "2", "3", "-1", "1e308", "-1e308", "1e-320", "5e-324", ""])
HEADINGS = st.sampled_from(["", "time,a\n", "index,a\n", "fs,1e-320\n", "dt,0\n", "time (h),a\n"])
EXTREMES = st.builds(
    lambda heading, grid: (heading + "".join(",".join(row) + "\n" for row in grid)).encode(),
    HEADINGS,
    grids(NUMBERS),
)


@pytest.mark.filterwarnings("error")
@examples(200)
@example(data=b"1e308,0\n-1e308,0\n")
@example(data=b"index,a\n-1e308,0\n1e308,0\n")
@given(
    EXPORTS.flatmap(lambda data: damaged(data, SCRAPS))
    | EXTREMES
    | st.lists(SCRAPS).map(b"".join)
    | st.binary(max_size=30)
)
def test_any_bytes_are_a_usable_recording_or_refused(tmp_path, data):
    path = tmp_path / "table.csv"
    path.write_bytes(data)
    try:
        recording = read_signal(path)
    except InputError as refusal:
        assert str(path) in str(refusal)
        assert "\n" not in str(refusal)
        return
    assert len(recording.names) == len(recording.units) == recording.channels
    assert recording.rate is None or 0 < float(recording.rate) < np.inf
    samples, scale = recording.quantise(16)
    assert np.abs(samples[..., 0] - recording.values / scale).max() <= 0.5001


@examples(30)
@given(grids(st.integers(-32768, 32767)), st.sampled_from(",;\t "), ENCODINGS, LINE_ENDS)
def test_initial_samples_come_back_from_text(tmp_path, grid, separator, encoding, line_end):
    path = tmp_path / "initial.csv"
    text = "".join(separator.join(map(str, row)) + line_end for row in grid)
    path.write_bytes(text.encode(encoding))
    spec = Spec(size=len(grid), channels=len(grid[0]), initial=path)
    assert np.array(spec.initial)[..., 0].tolist() == grid
