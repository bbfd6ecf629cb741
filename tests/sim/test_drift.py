"""``scripts/drift``, and the figures on the page about choosing an algorithm."""

import runpy
from pathlib import Path

import pytest
from amaranth.hdl import Fragment

from slidingdft import Core, Plan, Spec
from slidingdft.errors import SpecError
from slidingdft.spec import ALGORITHMS

ROOT = Path(__file__).resolve().parents[2]
COSTED = [
    {"size": 256},
    {"size": 205, "bins": "18,20,22,24"},
    {"size": 16},
    {"size": 16, "complex": True},
]


@pytest.fixture(scope="module")
def drift():
    return runpy.run_path(str(ROOT / "scripts" / "drift"))


def rows_of(algorithm):
    """Its rows in the page's three tables: choice, cost and accuracy."""
    lines = (ROOT / "docs" / "algorithms.md").read_text(encoding="utf-8").splitlines()
    rows = [line for line in lines if line.startswith(f"| `{algorithm}` |")]
    return [[cell.strip() for cell in row.split("|")[2:-1]] for row in rows]


def test_a_short_run_shows_drift_and_keeps_other_algorithms(drift, tmp_path):
    options = ["--engine", "model", "--longest", "12", "-o", str(tmp_path)]
    assert drift["main"](["modulated", *options]) == 0
    assert drift["main"](["lyons", "modulated", *options]) == 0
    assert drift["main"](["osdft", *options]) == 0
    points = drift["load"](tmp_path / "drift.csv")
    snr = {point[:4]: point.snr_db for point in points}
    assert len(points) == len(snr) == (1 + 3 + 1) * 2 * 3
    assert min(point.snr_db for point in points if point.variant == "default") > 96
    bare = "lyons", "--refresh off --coef-width 18", "tone"
    assert snr[*bare, 1024] - snr[*bare, 4096] == pytest.approx(12, abs=2)
    assert (tmp_path / "drift.png").read_bytes().startswith(b"\x89PNG")


def test_a_foreign_table_is_left_alone(drift, tmp_path, capsys):
    (tmp_path / "drift.csv").write_text("a,b\n1,2\n")
    assert drift["main"](["-o", str(tmp_path)]) == 2
    assert "delete it" in capsys.readouterr().err
    assert (tmp_path / "drift.csv").read_text() == "a,b\n1,2\n"


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_the_page_gives_the_real_costs(algorithm):
    for options, cell in zip(COSTED, rows_of(algorithm)[1], strict=True):
        spec = Spec(algorithm=algorithm, **options)
        if cell == "-":
            with pytest.raises(SpecError, match="--size"):
                Plan(spec)
        else:
            core = Core(spec)
            Fragment.get(core, None)
            assert cell == f"{core.multipliers} / {core.cycles_per_sample:g}"


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_the_page_gives_the_plotted_figures(drift, algorithm):
    points = drift["load"](ROOT / "docs" / "images" / "drift.csv")
    last = [p for p in points if p.algorithm == algorithm and p.samples == 1 << 20]
    assert last
    assert rows_of(algorithm)[2] == [
        " / ".join(str(p.snr_db) for p in last if p.variant == variant) or "-"
        for variant in drift["VARIANTS"]
    ]
