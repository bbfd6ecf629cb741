import pytest

from slidingdft_boards import Client, bitstream, flow
from support.tools import Tools


@pytest.fixture
def tools(monkeypatch, tmp_path):
    tools = Tools()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(flow, "run_tool", tools)
    return tools


@pytest.fixture
def no_design(monkeypatch, tools):
    """Skip the Verilog of the design, and note what it would have been made from."""
    monkeypatch.setattr(
        bitstream, "LinkedCore", lambda *given, source: tools.links.append((*given, source))
    )
    monkeypatch.setattr(bitstream, "to_verilog", lambda *_: f"// build {len(tools.links)}")


@pytest.fixture
def arrived(monkeypatch):
    """The index of each live frame. Which ones the board drops depends on how fast the host is."""
    indices = []

    def live(client, *arguments, live=Client.live):
        for frame in live(client, *arguments):
            indices.append(int(frame.index[0]))
            yield frame

    monkeypatch.setattr(Client, "live", live)
    return indices
