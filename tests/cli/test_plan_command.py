"""``sdft plan``."""

import json

import numpy as np
import pytest

from slidingdft import Plan, Spec
from slidingdft_cli import main
from slidingdft_sim import GoldenModel, open_engine
from support.cores import noise, worst_bin_snr


@pytest.fixture
def ask(capsys):
    def run(options):
        assert main(["plan", "--json", *options.split()]) == 0
        answer = json.loads(capsys.readouterr().out)
        return answer, {one["algorithm"]: one for one in answer["algorithms"]}

    return run


def test_the_lanes_are_the_fewest_that_keep_up(ask):
    answer, by_name = ask("--size 64 --rate 8M --clock 100M --width 8")
    assert answer["keeps_up"] is False
    for name in "modulated", "lyons":
        lanes, measured = by_name[name]["lanes"], []
        for count in lanes - 1, lanes:
            plan = Plan(Spec(size=64, width=8, algorithm=name, lanes=count))
            measured.append(open_engine(plan, "amaranth").measure(3).cycles_per_sample)
        assert measured[0] > 12.5 >= measured[1] == by_name[name]["cycles_per_sample"]


def test_a_recursion_cannot_take_a_sample_a_clock(ask):
    _, by_name = ask("--size 16 --bins 3,4 --rate 100M")
    fast = {name for name, one in by_name.items() if one["keeps_up"]}
    assert fast == {"modulated", "osdft", "mixer"}


def test_the_snr_is_never_above_the_measured_one(ask):
    _, by_name = ask("--size 16 --window hann --width 12")
    for name, one in by_name.items():
        plan = Plan(Spec(size=16, window="hann", width=12, algorithm=name))
        x = noise(plan.spec, 4000)
        frames = GoldenModel(plan).process(x)
        assert 72 <= one["snr"] <= worst_bin_snr(plan, x, frames[frames.full])


@pytest.mark.parametrize("output", ["complex", "power"])
def test_the_factors_give_amplitude_and_rms(ask, output):
    answer, _ = ask(f"--size 40 --rate 2k --freqs 0,250 --window hann --output {output}")
    assert answer["freqs"] == [0, 250]
    x = np.rint(700 + 9000 * np.cos(2 * np.pi * 250 / 2000 * np.arange(60) + 1))
    fields = GoldenModel(Spec(**answer["spec"])).process(x).fields[0, -1].astype(float)
    size = np.sqrt(fields[:, 0]) if output == "power" else np.hypot(*fields.T)
    np.testing.assert_allclose(size * answer["to_amplitude"], [700, 9000], atol=0.5)
    np.testing.assert_allclose(size * answer["to_rms"], [700, 9000 / np.sqrt(2)], atol=0.5)


def test_memory_includes_the_delay_line(ask):
    short, long = (ask(f"--size {size} --bins 0 --phase absolute")[0] for size in (1000, 2000))
    assert 16_000 <= long["ram_bits"] - short["ram_bits"] < 16_200


def test_the_text_tells_of_drift_and_refusals(capsys):
    assert main(["plan", "--size", "100", "--rate", "8k", "--refresh", "off"]) == 0
    out = capsys.readouterr().out
    lifetime = Plan(Spec(size=100, algorithm="lyons", refresh="off")).lifetime
    assert f"lyons may lose its accuracy after {lifetime:,} samples" in out
    assert "modulated may lose" not in out
    assert "osdft is refused" in out
    assert "0, 80, 160, 240, ..., 3920, 4000" in out


@pytest.mark.parametrize("options", ["--clock 0", "--clock fast", "--algorithm osdft"])
def test_bad_input(capsys, options):
    assert main(["plan", *options.split()]) == 2
    assert capsys.readouterr().err.startswith("error: ")


def test_a_wide_beat_multiplies_the_rate(ask, capsys):
    options = "--size 64 --bins 5,9 --width 8 --hop 16 --samples-per-beat 4 --sfdr 50 --rate 200M"
    _, by_name = ask(options)
    mixer = by_name["mixer"]
    assert (mixer["lanes"], mixer["cycles_per_sample"]) == (1, 2)
    assert (mixer["max_rate"], mixer["keeps_up"]) == (200e6, True)
    assert main(["plan", *options.split()]) == 0
    out = capsys.readouterr().out
    heading, row = (line for line in out.splitlines() if line.startswith(("Algorithm", "mixer")))
    assert "Clocks/beat" in heading
    assert heading.endswith("SFDR dB")
    assert 50 <= float(row.split()[-1]) <= mixer["sfdr"]
    assert out.count("needs --algorithm mixer") == 1


def test_constant_q_shows_each_window(capsys):
    options = "--size 64 --bins 2,8,16 --width 8 --constant-q 4 --rate 8k --hop 8"
    assert main(["plan", *options.split()]) == 0
    assert "Windows    64, 32, 16 samples, 2 ms to 8 ms\n" in capsys.readouterr().out
