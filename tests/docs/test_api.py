"""docs/api.md lists the public names, and the manual and the examples import no others."""

import ast
import inspect
import re
from importlib import import_module

import pytest

from slidingdft import Plan, Spec, manifest
from support.pages import ROOT, blocks

TEXT = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
SECTIONS = dict(re.findall(r"^## `([\w.]+)`\n(.*?)(?=^## |\Z)", TEXT, re.MULTILINE | re.DOTALL))
USERS = [ROOT / "README.md", *sorted([*ROOT.glob("docs/**/*.md"), *ROOT.glob("examples/*.py")])]


def entries(module):
    """Give the arguments shown for each name in the first column of a module's table."""
    table = re.search(r"^\| Name .*\n.*\n((?:\|.*\n)+)", SECTIONS[module], re.MULTILINE)[1]
    cells = " ".join(row.split("|")[1] for row in table.splitlines())
    return dict(re.findall(r"`(\w+)(?:\((.*?)\))?`", cells))


def test_every_package_has_a_section():
    packages = {path.parent.name for path in ROOT.glob("*/slidingdft*/__init__.py")}
    assert packages - {"slidingdft_dev"} <= set(SECTIONS)  # The wheel leaves that one out.


@pytest.mark.parametrize("module", SECTIONS)
def test_a_section_lists_exactly_the_public_names(module):
    assert sorted(entries(module)) == sorted(import_module(module).__all__)


@pytest.mark.parametrize("module", SECTIONS)
def test_the_arguments_shown_exist_in_that_order(module):
    for name, arguments in entries(module).items():
        if arguments:
            real = list(inspect.signature(getattr(import_module(module), name)).parameters)
            shown = re.findall(r"(?:^|, )(\w+)", arguments)
            if shown[0] == "design":
                shown[0] = real[0]
            assert shown == real[: len(shown)], name


def test_the_members_of_a_plan_exist():
    rows = SECTIONS["slidingdft"].split("Members of a `Plan`")[1]
    names = re.findall(r"`(\w+)", " ".join(re.findall(r"^\|(.*?)\|", rows, re.MULTILINE)))
    plan = Plan(Spec(size=4))
    assert names
    assert [name for name in names if not hasattr(plan, name)] == []


def test_every_key_of_the_manifest_is_described():
    table = (ROOT / "docs" / "ports.md").read_text(encoding="utf-8").split("## The manifest")[1]
    assert [key for key in manifest(Spec(size=4, tunable=True)) if f"`{key}`" not in table] == []


@pytest.mark.parametrize("path", USERS, ids=lambda path: path.name)
def test_only_public_names_are_imported(path):
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".md":
        text = "\n".join(code for kind, code in blocks(text) if kind == "python")
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("slidingdft"):
            assert node.module in SECTIONS
            assert {alias.name for alias in node.names} <= set(entries(node.module))
        elif isinstance(node, ast.Import):
            assert {a.name for a in node.names if a.name.startswith("slidingdft")} <= set(SECTIONS)
