"""``sdft`` itself, and the shape of its package."""

import ast
import subprocess
import sys
from graphlib import TopologicalSorter
from importlib import metadata
from pathlib import Path

import slidingdft_cli


def test_the_version_is_printed_with_no_more_than_the_table_of_options():
    code = (
        "import sys, slidingdft_cli; status = slidingdft_cli.main(['--version']); "
        "print(status, {'numpy', 'amaranth', 'slidingdft.plan'} & {*sys.modules})"
    )
    printed = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert printed == f"slidingdft {metadata.version('slidingdft')}\n0 set()\n"


def siblings(path, modules):
    """The modules of the package that a file imports, late and type-only imports included."""
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            source = ".".join(filter(None, [node.level and "slidingdft_cli", node.module]))
            names = [f"{source}.{alias.name}" for alias in node.names]
        else:
            continue
        for package, module, *_ in (f"{name}.".split(".") for name in names):
            if package == "slidingdft_cli":
                yield module if module in modules else "__init__"


def test_the_modules_import_each_other_in_no_cycle():
    modules = {path.stem: path for path in Path(slidingdft_cli.__file__).parent.glob("*.py")}
    needs = {name: set(siblings(path, modules)) for name, path in modules.items()}
    order = list(TopologicalSorter(needs).static_order())  # A cycle raises, and is named.
    assert order.index("build") < order.index("app") < order.index("launcher")
