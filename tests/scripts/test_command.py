"""What the scripts' command lines share."""

import runpy
import sys

import pytest

from slidingdft.errors import CheckError
from slidingdft_dev.command import ROOT, choose, run_in


@pytest.mark.parametrize(
    ("script", "arguments", "words"),
    [
        ("accuracy", ["none"], "no row has all of"),
        ("bench", ["none"], "unknown row 'none'; choose from default"),
        ("drift", ["none"], "unknown algorithm 'none'"),
        ("faults", ["none"], "unknown fault 'none'"),
        ("netlist", ["none"], "there is no none/top.json"),
        ("prove", ["none"], "unknown proof 'none'; choose from comb"),
        ("prove", ["--jobs", "0"], "at least 1"),
        ("soak", ["none"], "unknown algorithm 'none'"),
    ],
)
def test_bad_input_is_named(capsys, script, arguments, words):
    assert runpy.run_path(str(ROOT / "scripts" / script))["main"](arguments) == 2
    assert words in capsys.readouterr().err


def test_no_names_stand_for_all_and_none_runs_twice():
    assert choose([], ["a", "b"], "row") == ["a", "b"]
    assert choose(["b", "a", "b"], ["a", "b"], "row") == ["b", "a"]


def test_programs_run_until_one_fails(tmp_path):
    first, second, failing = (
        [sys.executable, "-c", code] for code in ("print(1)", "print(2)", "exit('no licence')")
    )
    assert run_in(tmp_path, [first, second]) == "2\n"
    with pytest.raises(CheckError, match="failed: no licence"):
        run_in(tmp_path, [failing, second])
