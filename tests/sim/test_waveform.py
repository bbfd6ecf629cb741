"""The VCD file holds the model's values, and every signal that its GTKWave view names."""

import re

import numpy as np
import pytest
from vcd.reader import TokenKind, tokenize

from slidingdft import Spec
from slidingdft_sim import GoldenModel, write_waveform


def read_vcd(path):
    """Give each signal's GTKWave name, and its signed values just before each rising edge."""
    scopes, names, widths, now, clocks = [], {}, {}, {}, []
    with path.open("rb") as file:
        for token in tokenize(file):
            if token.kind is TokenKind.SCOPE:
                scopes.append(token.data.ident)
            elif token.kind is TokenKind.UPSCOPE:
                scopes.pop()
            elif token.kind is TokenKind.VAR:
                names[token.data.id_code] = ".".join([*scopes, token.data.reference])
                widths[names[token.data.id_code]] = token.data.size
            elif token.kind in (TokenKind.CHANGE_SCALAR, TokenKind.CHANGE_VECTOR):
                name, value = names[token.data.id_code], int(token.data.value)
                width = widths[name]
                now[name] = value - (value >> (width - 1) << width) * (width > 1)
                if name == "sdft.clk" and not value:
                    clocks.append(dict(now))
    full = {name + (f"[{width - 1}:0]" if width > 1 else "") for name, width in widths.items()}
    return full, {name[5:]: np.array([clock[name] for clock in clocks]) for name in widths}


@pytest.mark.parametrize(("algorithm", "engine"), [("lyons", "amaranth"), ("modulated", "auto")])
def test_waveform(tmp_path, algorithm, engine):
    spec = Spec(size=8, bins="1,3", width=8, algorithm=algorithm)
    samples = np.random.default_rng(0).integers(-128, 128, 20)
    shown = write_waveform(spec, samples, tmp_path / "a b.vcd", engine=engine)
    names, trace = read_vcd(tmp_path / "a b.vcd")
    assert shown == (len(trace["clk"]), 20, 20)

    taken = (trace["input.valid"] & trace["input.ready"]) == 1
    given = (trace["output.valid"] & trace["output.ready"]) == 1
    assert trace["input.sample"][taken].tolist() == samples.tolist()
    expected = GoldenModel(spec).process(samples).fields.reshape(-1, 2)
    np.testing.assert_array_equal(trace["output.re"][given], expected[:, 0])
    np.testing.assert_array_equal(trace["output.im"][given], expected[:, 1])
    differences = iter(trace["comb.diff"])
    assert all(d in differences for d in samples - np.r_[[0] * 8, samples[:-8]])

    view = (tmp_path / "a b.gtkw").read_text()
    assert '[dumpfile] "a b.vcd"' in view
    named = re.findall(r"^sdft\.\S+$", view, re.MULTILINE)
    assert set(named) == names
    scopes = list(dict.fromkeys(name.split(".")[1] for name in named))
    assert scopes == ["clk", "input", "comb", "state", "output"]


def test_the_length_is_bounded(tmp_path):
    samples = np.ones(10**6, int)
    shown = write_waveform(Spec(size=8), samples, tmp_path / "a.vcd", clocks=50, engine="amaranth")
    assert shown.clocks == len(read_vcd(tmp_path / "a.vcd")[1]["clk"]) == 50
