"""No script escapes ruff or mypy, leans on the tests, or gets into the wheel."""

import ast
import re
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
TOOLS = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["tool"]
FILES = [path for path in (ROOT / "scripts").rglob("*") if path.is_file()]
WITHOUT_ENDING = [path for path in FILES if not path.suffix and not path.name.startswith(".")]
SOURCES = sorted(WITHOUT_ENDING + [path for path in FILES if path.suffix == ".py"])


def name(path):
    return path.relative_to(ROOT).as_posix()


def test_ruff_is_given_every_script_that_it_would_not_find():
    assert WITHOUT_ENDING
    assert sorted(TOOLS["ruff"]["extend-include"]) == sorted(map(name, WITHOUT_ENDING))


def test_mypy_is_given_every_script():
    listed = {ROOT / entry for entry in TOOLS["mypy"]["files"]}
    # In a folder, mypy finds only what ends in .py.
    found = [p for p in SOURCES if p in listed or (p.suffix and listed & set(p.parents))]
    assert found == SOURCES


def test_nothing_in_scripts_imports_from_the_tests():
    folders = {"tests", *(path.stem for path in (ROOT / "tests").iterdir())}
    for path in SOURCES:
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                assert not {alias.name.partition(".")[0] for alias in node.names} & folders, path
            elif isinstance(node, ast.ImportFrom) and not node.level:
                assert node.module.partition(".")[0] not in folders, path


@pytest.mark.parametrize("package", TOOLS["hatch"]["build"]["targets"]["wheel"]["packages"])
def test_the_wheel_neither_holds_nor_needs_the_development_package(package):
    assert "slidingdft_dev" not in package
    imports = re.compile(rb"^\s*(from|import) slidingdft_dev\b", re.MULTILINE)
    assert [p for p in (ROOT / package).rglob("*.py") if imports.search(p.read_bytes())] == []
