import subprocess
import sys

import pytest

from slidingdft.errors import InputError, ToolError
from slidingdft.files import atomic_write, write_all
from slidingdft.tools import run_tool, tool_path


def test_an_interrupt_leaves_the_old_file(tmp_path):
    path = tmp_path / "out.csv"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic_write(path) as draft:
        draft.write_text("half")
        raise KeyboardInterrupt
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_text() == "old"


def test_links_and_permissions_survive(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.touch(0o600)
    link.symlink_to(target)
    write_all({link: "new\n", tmp_path / "a" / "b": b"\0"})
    assert link.is_symlink()
    assert (target.read_bytes(), target.stat().st_mode & 0o777) == (b"new\n", 0o600)
    assert (tmp_path / "a" / "b").read_bytes() == b"\0"


@pytest.mark.parametrize("second", ["folder", "first/below"])
def test_files_are_replaced_together_or_not_at_all(tmp_path, second):
    first = tmp_path / "first"
    first.write_text("old")
    (tmp_path / "folder").mkdir()
    with pytest.raises(InputError, match="cannot write"):
        write_all({first: "new", tmp_path / second: "new"})
    assert first.read_text() == "old"
    assert len(list(tmp_path.iterdir())) == 2


def test_tool_failures_give_the_reason(tmp_path):
    with pytest.raises(ToolError, match=r"ERROR.*absent\.v"):
        run_tool("yosys", ["-p", "read_verilog absent.v"], tmp_path)
    with pytest.raises(ToolError, match="missing"):
        tool_path("absent")


def test_importing_the_package_and_making_a_spec_is_light():
    code = (
        "import sys, slidingdft; slidingdft.Spec(); print({'numpy', 'amaranth'} & {*sys.modules})"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
