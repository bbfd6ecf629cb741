"""The virtual board as a server."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from slidingdft.errors import InputError
from slidingdft_boards import Client, link, virtual
from slidingdft_boards.sources import Source
from slidingdft_sim import GoldenModel
from support.virtual import SPEC, needs_compiler, noise, running_board

SERVER = f"""
import signal
from slidingdft import Spec
from slidingdft_boards import Source
from slidingdft_cli.virtual import serve_virtual
signal.signal(signal.SIGINT, signal.SIG_IGN)  # as a shell leaves it for a job in the background
serve_virtual(Spec(**{SPEC.to_dict()!r}), Source(), 100e6)
"""


def comes_to_rest(board):
    for _ in range(100):
        clocks = board.clocks
        time.sleep(0.3)
        if board.clocks == clocks:
            return True
    return False


@needs_compiler
def test_it_rests_when_unread_or_idle_and_outlives_its_clients():
    with running_board() as board:
        assert board.design.description.rate == 48_000
        assert comes_to_rest(board)
        deaf = os.open(board.port, os.O_WRONLY | os.O_NOCTTY)
        os.write(deaf, link.describe_packet() * 400 + bytes(range(256)))
        os.close(deaf)
        for seed in range(2):
            with Client(board.port, timeout=20) as client:
                assert client.process(noise(50, seed)) == GoldenModel(SPEC).process(noise(50, seed))
                assert comes_to_rest(board)


@needs_compiler
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_it_names_its_port_first_and_stops_cleanly(number):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", SERVER], **pipes) as server:
        try:
            port = server.stdout.readline().strip()
            assert Path(port).is_char_device()
            with Client(port, timeout=20) as client:
                assert next(client.live()).index[0] // SPEC.hop == client.dropped
            server.send_signal(number)
            out, err = server.communicate(timeout=20)
        finally:
            server.kill()
    assert (server.returncode, out) == (0, "")
    assert err.splitlines()[-1].startswith("The virtual board is ready")
    assert "Unused" not in err


def test_what_it_cannot_do_is_refused(monkeypatch):
    with pytest.raises(InputError, match="no converter"):
        virtual.VirtualBoard(SPEC, Source("i2s"))
    monkeypatch.setattr(virtual, "find_compiler", lambda: None)
    with pytest.raises(InputError, match=r"needs a C\+\+ compiler"):
        virtual.VirtualBoard(SPEC)
