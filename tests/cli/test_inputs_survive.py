"""No output may be an input or another output, by any path or link."""

import json
from pathlib import Path

import numpy as np
import pytest

from slidingdft_cli import main

SIMULATE = "simulate --size 4 --engine model"


@pytest.fixture(autouse=True)
def inputs(tools):
    Path("sub").mkdir()
    Path("x.csv").write_text("1\n2\n3\n4\n")
    Path("spec.csv").write_text("size = 4\n")
    Path("sub/spec.toml").write_text('initial = "../x.csv"\n')
    about = {"core:datatype": "ri16_le", "core:version": "1.0.0"}
    for name, data, more in [("s", "s.sigmf-data", {}), ("n", "n.npz", {"core:dataset": "n.npz"})]:
        meta = {"global": about | more, "captures": [], "annotations": []}
        Path(f"{name}.sigmf-meta").write_text(json.dumps(meta))
        np.arange(8, dtype="<i2").tofile(data)
    lines = ["a,b,1999", "1,1A,0D", "1,V,,,V,1,0,0,-99,99,1,1,P", "50", "1", "1000,8"]
    lines += [*["01/01/2000,00:00:00.000000"] * 2, "ASCII", "1"]
    Path("r.cfg").write_text("\n".join(lines) + "\n")
    Path("r.DAT").write_text("".join(f"{n + 1},{n * 1000},{n}\n" for n in range(8)))


def contents():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


def refusal(command, capsys):
    capsys.readouterr()
    before = contents()
    assert main(command.split()) == 2
    assert contents() == before
    return capsys.readouterr().err


@pytest.mark.parametrize(
    "arguments",
    [
        "x.csv -o x.csv",
        "--initial x.csv -o x.csv",
        "--initial x.csv -o sub/../x.csv",
        "--initial x.csv -o absent/../x.csv",
        "--spec spec.csv -o spec.csv",
        "--spec sub/spec.toml -o x.csv",
        "n.sigmf-meta -o n.npz",
    ],
)
def test_by_name(capsys, arguments):
    assert "is the input file" in refusal(f"{SIMULATE} {arguments}", capsys)


@pytest.mark.parametrize("link", [Path.symlink_to, Path.hardlink_to])
@pytest.mark.parametrize(
    ("command", "output", "source"),
    [
        (f"{SIMULATE} --initial x.csv --plot a.png", "a.png", "x.csv"),
        (f"{SIMULATE} --spec spec.csv --vcd a.vcd", "a.vcd", "spec.csv"),
        (f"{SIMULATE} x.csv --vcd a.vcd", "a.gtkw", "x.csv"),
        (f"{SIMULATE} r.cfg -o a.csv", "a.csv", "r.DAT"),
        (f"{SIMULATE} r.DAT -o a.csv", "a.csv", "r.cfg"),
        (f"{SIMULATE} s.sigmf-meta -o a.csv", "a.csv", "s.sigmf-data"),
        (f"{SIMULATE} s.sigmf-data -o a.csv", "a.csv", "s.sigmf-meta"),
        ("monitor --port absent x.csv -o a.csv", "a.csv", "x.csv"),
        ("monitor --port absent r.cfg -o a.csv", "a.csv", "r.DAT"),
        ("export --spec spec.csv -o .", "sdft.json", "spec.csv"),
        ("export --size 4 --initial x.csv -o .", "sdft_tb_in.hex", "x.csv"),
        ("report --device ecp5-25k --spec spec.csv -o .", "top.v", "spec.csv"),
        ("build ecp5 --size 4 --spec sub/spec.toml -o .", "top.bit", "x.csv"),
    ],
)
def test_by_a_link(capsys, link, command, output, source):
    link(Path(output), source)
    said = refusal(command, capsys)
    assert said.startswith(f"error: {output} is the input file ")
    assert source in said


@pytest.mark.parametrize("link", ["symbolic", "dangling", "hard"])
@pytest.mark.parametrize(
    ("command", "one", "other"),
    [
        (f"{SIMULATE} -o a.csv --plot a.png", "a.csv", "a.png"),
        (f"{SIMULATE} --vcd a.vcd", "a.vcd", "a.gtkw"),
        ("export --size 4 -o .", "sdft.v", "sdft_tb.v"),
        ("build ice40 -o .", "top.bin", "top.asc"),
    ],
)
def test_two_outputs_that_are_one_file(capsys, link, command, one, other):
    if link != "dangling":
        Path(one).touch()
    (Path.hardlink_to if link == "hard" else Path.symlink_to)(Path(other), one)
    assert "are the same file" in refusal(command, capsys)


def test_a_link_to_itself(capsys):
    Path("a.csv").symlink_to("a.csv")
    assert refusal(f"{SIMULATE} -o a.csv", capsys).startswith("error: cannot write a.csv")
