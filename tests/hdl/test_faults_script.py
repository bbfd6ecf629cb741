"""The list of planted faults fits the source, and scripts/faults gives the right verdicts."""

import json
import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
SCRIPT = runpy.run_path(str(ROOT / "scripts" / "faults"))
FAULTS = SCRIPT["load"](ROOT / "scripts" / "faults.toml")

SOURCE = "hdl/slidingdft/__init__.py"
TOY = "LIMIT = 10\n\ndef double(x):\n    return 2 * x\n"
TOY_TESTS = """
import pytest
from slidingdft import double

def test_double():
    assert double(3) == 6

def test_wrong():
    assert double(3) == 7

def test_skipped():
    pytest.skip("no tool")
"""


@pytest.mark.parametrize("fault", FAULTS.values(), ids=FAULTS)
def test_a_fault_still_fits_the_source_and_names_real_tests(fault):
    for path, text in SCRIPT["faulty_files"](fault, ROOT).items():
        assert text != path.read_text(encoding="utf-8")
    for test in fault.tests:
        file, name = test.partition("[")[0].split("::")
        assert f"def {name}(" in (ROOT / file).read_text(encoding="utf-8")


def test_the_page_counts_the_faults():
    page = (ROOT / "docs" / "verification.md").read_text(encoding="utf-8")
    assert f"all {len(FAULTS)} are caught" in page


@pytest.fixture
def plant(tmp_path):
    """Run the script on a toy project, with faults given as name=(old, new)."""
    for top, name in SCRIPT["PACKAGES"].items():
        (tmp_path / top / name).mkdir(parents=True)
        (tmp_path / top / name / "__init__.py").touch()
    (tmp_path / SOURCE).write_text(TOY)
    (tmp_path / "tests").mkdir()
    (tmp_path / "tests" / "test_toy.py").write_text(TOY_TESTS)
    (tmp_path / "pyproject.toml").touch()

    def run(*arguments, test="test_double", file=SOURCE, **faults):
        tests = f'tests = ["tests/test_toy.py::{test}"]'
        lines = (
            f"[{name}]\n{tests}\nedits = {json.dumps([[file, *edit]])}"
            for name, edit in faults.items()
        )
        (tmp_path / "scripts" / "faults.toml").write_text("\n".join(lines))
        status = SCRIPT["main"](list(arguments), tmp_path)
        assert (tmp_path / SOURCE).read_text() == TOY
        return status

    return run


def test_only_a_failed_check_is_a_catch(plant, capsys):
    status = plant(
        triple=("2 * x", "3 * x"),
        unused=("10", "11"),
        crash=("2 * x", "2 * y"),
        no_import=("def double", "def twice"),
    )
    rows = [line.split(" | ") for line in capsys.readouterr().out.splitlines()[2:6]]
    assert [row[1] for row in rows] == ["caught", "SURVIVED", "NO VERDICT", "NO VERDICT"]
    assert status == 1


def test_the_status_is_zero_when_the_chosen_faults_are_caught(plant):
    assert plant("triple", triple=("2 * x", "3 * x"), unused=("10", "11")) == 0


@pytest.mark.parametrize("test", ["test_wrong", "test_skipped", "test_absent"])
def test_the_tests_must_pass_without_the_fault(plant, capsys, test):
    assert plant(test=test, triple=("2 * x", "3 * x")) == 1
    assert "must pass without a fault" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "fault", "words"),
    [
        ([], {"a": ("5 * x", "x")}, "0 times"),
        ([], {"a": ("x", "y")}, "2 times"),
        ([], {"a": ("2 * x", "2 *")}, "syntax"),
        ([], {"a": ("2 * x",)}, "[file, old, new]"),
        ([], {"a": ("== 6", "== 5"), "file": "tests/test_toy.py"}, "in no package"),
        (["b"], {"a": ("2 * x", "x")}, "choose from a"),
    ],
)
def test_a_bad_fault_is_refused(plant, capsys, arguments, fault, words):
    assert plant(*arguments, **fault) == 2
    assert words in capsys.readouterr().err
