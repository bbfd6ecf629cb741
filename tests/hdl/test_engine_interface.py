"""An engine is three modules and a line in a list, and nothing else knows which one it is."""

import ast
import os
import shutil
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path

from slidingdft.spec.engines import ENGINES

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
HOMES = {
    "rule": "hdl/slidingdft/plan/engines",
    "gateware": "hdl/slidingdft/gateware/engines",
    "model": "sim/slidingdft_sim/model/engines",
}
CHECKS = """
import json, sys
from slidingdft_cli import main
from slidingdft_sim import open_engine
from support.cores import check_core

for options in [
    {},
    {"window": "hann", "phase": "absolute", "hop": 3},
    {"bins": "3,1", "output": "power", "phase": "newest", "bins_per_beat": 1},
]:
    core = check_core(size=4, width=8, algorithm="tiny", **options).core
    assert core.plan.engine.coefficient_fraction == 0
    measured = open_engine(core.plan, "amaranth").measure(6)
    assert measured == (core.cycles_per_sample, core.latency_cycles), options
for command in ["plan", "--rate", "1M"], ["export", "-o", "out"]:
    assert main([*command, "--size", "4", "--algorithm", "tiny"]) == 0
"""


def test_the_steps_of_the_manual_add_an_engine(tmp_path):
    for top in "hdl", "sim":
        shutil.copytree(ROOT / top, tmp_path / top)
    for part, home in HOMES.items():
        shutil.copy(HERE / "tiny_engine" / f"{part}.py", tmp_path / home / "tiny.py")
    listing = tmp_path / "hdl/slidingdft/spec/engines.py"
    listing.write_text(listing.read_text().replace("\n}\n", '\n    "tiny": ("tiny",),\n}\n'))

    path = os.pathsep.join(map(str, [tmp_path / "hdl", tmp_path / "sim", ROOT / "tests"]))
    options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": path}, "text": True}
    run = subprocess.run([sys.executable, "-c", CHECKS], capture_output=True, **options)
    assert run.returncode == 0, run.stderr
    assert "--algorithm tiny" in (tmp_path / "out" / "sdft.v").read_text()


def imported(path, top):
    package = ".".join(path.relative_to(top).parent.parts)
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}." for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (f"{alias.name}." for alias in node.names)


def test_only_its_own_files_import_an_engine():
    strangers = set()
    for top in (ROOT / name for name in ("hdl", "sim", "boards", "scripts")):
        for path in top.glob("slidingdft*/**/*.py"):
            name = path.relative_to(top).as_posix()
            for engine in ENGINES:
                uses = any(f".engines.{engine}." in module for module in imported(path, top))
                if uses and f"/engines/{engine}" not in name:
                    strangers.add(name)
    # The first publishes the bank's released parts, and the others prove claims about an engine's.
    names = "cores", "snapshots", "fft", "fft_jobs", "fft_words"
    provers = {f"slidingdft_dev/formal/{name}.py" for name in names}
    assert strangers == {"slidingdft/gateware/__init__.py", *provers}
