"""``sdft compare``."""

import json

import pytest

from slidingdft_cli import main
from slidingdft_sim.reference import OptimalSDFT, mean_error, published


def test_json_holds_what_the_library_measures(capsys):
    assert main(["compare", "--size", "16", "--samples", "500", "--seed", "3", "--json"]) == 0
    (result,) = json.loads(capsys.readouterr().out)["sizes"]
    assert result["all_bins"]["oSDFT"] == {
        "operations": [34, 100],
        "published_operations": [34, 100],
        "error": mean_error(OptimalSDFT(16), 500, 3),
        "published_error": None,  # Park's is for another length of run.
    }
    assert result["single_bin"]["sliding Goertzel"]["next"] == [3, 4]


def test_tables_put_ours_beside_the_papers(capsys, monkeypatch):
    monkeypatch.setattr(published, "PARK_SAMPLES", 100)
    assert main(["compare", "--samples", "100"]) == 0
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    small, large = (line for line in lines if line.startswith("rSDFT"))
    assert small.startswith("rSDFT 98 / 66 96 / 96 ") and small.endswith(" 1.05e-07")
    assert large.startswith("rSDFT 194 / 130 192 / 192 ") and large.endswith(" 6.99e-07")
    assert "DFT 32 / 30 32 / 32 32 / 30 32 / 32" in lines


@pytest.mark.parametrize(
    "option", ["--size=20", "--size=0", "--size=512", "--samples=-1", "--seed=-1", "--size=x"]
)
def test_bad_options_are_refused_before_any_work(option, capsys):
    assert main(["compare", "--size", "16", option]) == 2
    out, err = capsys.readouterr()
    assert not out
    assert err.startswith("error: ") and err.count("\n") == 1
