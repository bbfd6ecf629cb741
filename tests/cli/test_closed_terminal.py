"""Results are saved though the terminal or the pipe has closed."""

import os
import signal
import subprocess
import sys
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path

import numpy as np
import pytest

from slidingdft_cli import console, main
from slidingdft_cli.monitor_view import View
from slidingdft_sim import GoldenModel
from support.virtual import needs_compiler, noise, running_board

SMALL = "--size 4 --bins 1 --width 4"
SIMULATE = f"simulate {SMALL} --samples 9 --engine amaranth -o a.npz"
COMMANDS = [
    (f"{SIMULATE} --plot a.svg --vcd a.vcd", "a.npz a.svg a.vcd a.gtkw"),
    (f"export {SMALL} --coef-width 3 -o .", "sdft.v sdft.json sdft_tb.v sdft_tb_out.hex"),
    (f"report {SMALL} --device ecp5-25k -o .", "run.sh top.v nextpnr.json"),
    (f"build ecp5 {SMALL} -o .", "run.sh top.bit"),
]

pytestmark = pytest.mark.usefixtures("no_design")


@pytest.fixture(autouse=True)
def default_hangup():
    """The tests may themselves run under nohup."""
    earlier = signal.signal(signal.SIGHUP, signal.SIG_DFL)
    yield
    assert signal.signal(signal.SIGHUP, earlier) in (signal.SIG_DFL, signal.SIG_IGN)


@contextmanager
def closed(make):
    """Give a file whose far end, that of a pipe or a terminal, has closed."""
    far, near = make()
    os.close(far)
    with os.fdopen(near, "w") as file:
        yield file


def run_unread(make, command):
    with closed(make) as out, closed(make) as err, redirect_stdout(out), redirect_stderr(err):
        return main(command.split())


def hang_up_at(monkeypatch, owner, name, when=lambda *_: True):
    method = getattr(owner, name)

    def hang_up(*arguments):
        if when(*arguments):
            signal.raise_signal(signal.SIGHUP)
        return method(*arguments)

    monkeypatch.setattr(owner, name, hang_up)


def missing(names):
    return [name for name in names.split() if not Path(name).exists()]


@pytest.mark.parametrize("make", [os.pipe, os.openpty])
@pytest.mark.parametrize(("command", "names"), COMMANDS)
def test_nobody_reads(make, command, names):
    assert run_unread(make, command) == 0
    assert not missing(names)


@pytest.mark.parametrize(("command", "names"), COMMANDS)
def test_a_hangup_waits_for_the_files(monkeypatch, command, names):
    hang_up_at(monkeypatch, Path, "replace")
    assert main(command.split()) == (0 if command.startswith("simulate") else 130)
    assert not missing(names)
    assert not list(Path().glob(".sdft-*"))


@pytest.mark.parametrize(("command", "names"), COMMANDS)
def test_results_are_saved_before_they_are_printed(monkeypatch, command, names):
    lines = []
    monkeypatch.setattr(console, "say", lambda text: lines.append((text, missing(names))))
    assert main(command.split()) == 0
    assert lines
    assert [text for text, absent in lines if absent and not text.startswith("Input:")] == []


@pytest.mark.parametrize(("handler", "status"), [(signal.SIG_DFL, 130), (signal.SIG_IGN, 0)])
def test_a_hangup_stops_an_unfinished_run_except_under_nohup(monkeypatch, handler, status):
    signal.signal(signal.SIGHUP, handler)
    hang_up_at(monkeypatch, GoldenModel, "process")
    Path("a.npz").write_text("earlier")
    assert main(SIMULATE.split()) == status
    assert (Path("a.npz").read_bytes() == b"earlier") == bool(status)
    assert signal.getsignal(signal.SIGHUP) == handler


def test_a_failure_keeps_its_status_when_nobody_reads():
    assert run_unread(os.pipe, "export --size 1 -o .") == 2


def test_a_process_with_a_closed_pipe_exits_in_silence():
    command = [sys.executable, "-m", "slidingdft_cli", *SIMULATE.split()]
    with closed(os.pipe) as out:
        result = subprocess.run(command, stdout=out, stderr=subprocess.PIPE, text=True)
    assert (result.returncode, result.stderr, missing("a.npz")) == (0, "", [])


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_full_disk_under_standard_output_is_an_error_after_saving(capsys):
    with Path("/dev/full").open("w") as full, redirect_stdout(full):
        assert main(SIMULATE.split()) == 1
    assert capsys.readouterr().err.startswith("error: cannot write to standard output")
    assert not missing("a.npz")


@needs_compiler
class TestMonitor:
    @pytest.fixture
    def monitor(self):
        np.save("in.npy", noise(200).astype(np.int16))
        with running_board() as board:
            yield f"monitor --port {board.port} -o a.npz"

    @staticmethod
    def recorded():
        with np.load("a.npz") as file:
            return file["index"].tolist()

    @pytest.mark.parametrize(("file", "status"), [("", 0), ("in.npy", 130)])
    def test_two_hangups_end_a_recording_and_keep_it(self, monitor, monkeypatch, file, status):
        hang_up_at(monkeypatch, View, "add", lambda view, _: view.frames == 6)
        hang_up_at(monkeypatch, Path, "replace")
        Path("a.npz").write_text("earlier")
        assert run_unread(os.openpty, f"{monitor} --samples 9999999 {file}") == status
        assert len(self.recorded()) == 7

    def test_a_closed_pipe_ends_an_endless_recording_and_keeps_it(self, monitor):
        assert run_unread(os.pipe, monitor) == 0
        assert self.recorded()

    def test_a_file_is_checked_to_its_end(self, monitor):
        assert run_unread(os.pipe, f"{monitor} in.npy") == 0
        assert self.recorded() == list(range(3, 200, 4))

    def test_a_recording_of_a_set_length_runs_to_its_end(self, monitor, arrived):
        assert run_unread(os.pipe, f"{monitor} --samples 4000") == 0
        assert arrived[-1] >= 3999
        assert self.recorded() == [n for n in arrived if n < 4000]
