"""The worst input of every bin, against the planner's bounds on errors and registers."""

from collections import defaultdict
from dataclasses import asdict

import numpy as np
import pytest

from slidingdft import Plan, Spec, manifest
from slidingdft_dev.promise import weights as weights_of
from slidingdft_sim import GoldenModel, exact_dft
from slidingdft_sim.engines import open_engine
from slidingdft_sim.model.nco import NcoModel

TWO_POLE = ["lyons", "sliding-goertzel", "goertzel"]
ANY_BINS = ["modulated", "resonator", "damped", *TWO_POLE, "mixer"]
WHOLE_BINS = ["osdft", "sliding-fft"]
DIRECTIONS = 1, -1, 1j
VARIANTS = {
    "rect": {},
    "complex": {"complex": True, "bins": "-3,0,1,8", "phase": "newest"},
    "hann": {"window": "hann", "bins": "1,4", "phase": "absolute"},
    "flattop-power": {"window": "flattop", "bins": "3", "output": "power"},
    "inverse-narrow": {"complex": True, "inverse": True, "bins": "0,2", "out_width": 9},
}
BANK_VARIANTS = {
    "fractional": {"size": 14, "bins": "0.1,2.5,6.9", "refresh": "on"},
    "binary": {"size": 7, "bins": "1.2345678,3", "phase": "absolute", "complex": True, "snr": 20},
    "coarse": {"size": 14, "bins": "0,1,5", "coef_width": 4, "window": "hamming"},
}
CASES = [
    pytest.param({"algorithm": algorithm} | options, id=f"{algorithm}-{name}")
    for algorithm in [*ANY_BINS, *WHOLE_BINS]
    for name, options in (VARIANTS | (BANK_VARIANTS if algorithm in ANY_BINS else {})).items()
]


def following(spec, weights, length):
    """Full-scale samples that make the real part of ``sum(weights * x)`` largest, then zeros."""
    limit = 1 << spec.width - 1
    signs = np.stack([weights.real, -weights.imag][: 1 + spec.complex], -1)
    return np.pad(np.where(signs < 0, -limit, limit - 1), ((0, length - len(weights)), (0, 0)))


def bin_weights(plan, k, length):
    """What the last frame's bin k multiplies each sample by; before its window, the same tone."""
    spec, size = plan.spec, plan.spec.size
    origin = {"window": length - size, "newest": length - 1, "absolute": 0}[spec.phase]
    weights = np.exp(-2j * np.pi * float(k) * (np.arange(length) - origin) / size)
    weights[-size:] *= weights_of(spec)
    return weights.conj() if spec.inverse else weights


def state_weights(plan, slot):
    """The same for a two-pole slot's state, at the sample after which it is rebuilt."""
    kernel, schedule, size = plan.engine.kernel, plan.engine.schedule, plan.spec.size
    count = size
    if schedule.spares:
        turn = max(n for n, tick in enumerate(schedule.served) if tick <= slot)
        count = turn * size + schedule.oldest_error - 1
    cos, response = kernel.cos.re[slot] / 2**kernel.cos.bits, [0, 1]
    while len(response) <= count:
        response.append(
            cos * response[-1] + kernel.paired[slot] * (cos * response[-1] - response[-2])
        )
    new, old = (complex(c.re[slot], c.im[slot]) / 2**c.bits for c in (kernel.new, kernel.old))
    response = np.array(response[1:])
    return (new * response - old * np.pad(response, (size, 0))[:count])[::-1]


def table_weights(plan, slot, length):
    """The same for the error of a ``modulated`` slot."""
    table, times = plan.engine.kernel.new.table, np.arange(length)
    cos, sin = (part[:, slot] for part in NcoModel(plan.engine.kernel.new).points(times))
    turns = (
        times
        * plan.engine.schedule.turns[slot]
        % plan.engine.schedule.modulus
        / plan.engine.schedule.modulus
    )
    return (cos + 1j * sin) / 2**table.bits - np.exp(-2j * np.pi * turns)


def worst_inputs(plan):
    """One input in each channel, long enough for every slot to carry its oldest error."""
    spec, schedule, rebuilt = plan.spec, plan.slots, plan.engine.rebuilt_after or 0
    length = 2 * rebuilt if rebuilt > spec.size else 3 * spec.size
    weights = [bin_weights(plan, k, length) for k in plan.bins]
    if spec.algorithm in TWO_POLE:
        weights += [state_weights(plan, slot) for slot in schedule.used]
    if spec.algorithm == "modulated":
        weights += [table_weights(plan, slot, length) for slot in schedule.used]
    return np.stack([following(spec, w * turn, length) for w in weights for turn in DIRECTIONS], 1)


def watch(plan, x):
    """Run the golden model, and give its frames and the largest value seen in each range."""
    model, largest = GoldenModel(plan), defaultdict(float)
    kernel, output = model._engine, model._output

    def note(name, values):
        most = np.abs(np.asarray(values, float)).max(initial=0)
        largest[name] = max(largest[name], most * plan.ranges[name].scale)

    def spy(owner, method, name_of):
        original = getattr(owner, method)

        def watched(*arguments):
            result = original(*arguments)
            note(name := name_of(*arguments), result)
            if name == "state":
                ratio = plan.ranges["state"].scale / plan.ranges["slot"].scale
                note("slot", np.floor(np.asarray(result, float) * ratio + 0.5))
            return result

        setattr(owner, method, watched)

    rotations = {"before": "to_window_phase", "after": "to_output_phase"}
    spy(kernel, "run", lambda *_: "state")
    spy(output, "_rotate", lambda _, step, __: rotations[step.angle])
    spy(output, "_convolve", lambda *_: "window")
    if plan.spec.algorithm == "osdft":
        spy(kernel, "_stage", lambda _, span: f"span_{span}")
    if plan.spec.algorithm == "sliding-fft":
        spy(kernel, "_level", lambda *_: "state")
    frames = []
    for sample in x:
        frames.append(model.process(sample[None]))
        note("state", getattr(kernel, "_state", 0))
    frames = type(frames[0]).concatenate(frames)
    note(list(plan.ranges)[-1], frames.fields)
    return frames, largest


def drive(**options):
    """Run all worst inputs side by side. Gives the plan, frames, largest error and values."""
    spec = Spec(**{"size": 16, "width": 12} | options)
    x = worst_inputs(Plan(spec))
    plan = Plan(spec.replace(channels=x.shape[1]))
    frames, largest = watch(plan, x)
    return plan, frames, largest_error(plan, x, frames), largest


def largest_error(plan, x, frames):
    exact, got = exact_dft(plan, x, frames.index), frames.spectrum(plan)
    if plan.spec.output == "power":
        exact, got = np.sqrt(exact), np.sqrt(got)
    return np.abs(got - exact).max()


@pytest.mark.parametrize("options", CASES)
def test_worst_inputs_keep_the_bounds_and_use_the_output(options):
    plan, frames, error, largest = drive(**options)
    assert 0 < error <= plan.error_bound
    assert set(largest) == set(plan.ranges)
    for name, value in largest.items():
        assert value <= plan.ranges[name].magnitude, name
    if "coef_width" in options:
        return
    assert all(one.fits for one in plan.ranges.values())
    # Between whole and half bins, a two-pole bound takes the worst slot's sine and any leak.
    leaks = plan.spec.algorithm in TWO_POLE and not plan.engine.schedule.whole_or_half
    assert largest["state"] >= plan.ranges["state"].magnitude / (8 if leaks else 4)
    if plan.output.signed:
        used = int(np.abs(frames.fields).max()).bit_length() + 1
        assert plan.output.value_bits - 2 <= used <= plan.output.value_bits


@pytest.mark.parametrize("algorithm", [*ANY_BINS, *WHOLE_BINS])
def test_the_gateware_gives_the_same_on_worst_inputs(algorithm):
    plan = Plan(Spec(size=8, width=8, bins="1", algorithm=algorithm))
    x = worst_inputs(plan).transpose(1, 0, 2).reshape(-1, 1, 1)
    frames = open_engine(plan, "amaranth").process(x)
    assert frames == GoldenModel(plan).process(x)
    assert largest_error(plan, x, frames) <= plan.error_bound


def test_the_tables_error_comes_near_its_bound():
    plan, _, error, _ = drive(size=64, bins="1,3", phase="absolute")
    assert plan.error_bound / 2 < error <= plan.error_bound


@pytest.mark.parametrize("refresh", ["auto", "off"])
def test_a_damped_pole_that_rounds_onto_the_circle_does_not_count_as_fading(refresh):
    options = {"damping": 0.99, "coef_width": 7, "refresh": refresh}
    plan = Plan(Spec(size=16, width=8, bins="0,4,8,12,1,2,3", algorithm="damped", **options))
    assert plan.engine.kernel.pole.re[0] == 1 << plan.engine.kernel.pole.bits
    assert bool(plan.engine.schedule.spares) == (refresh == "auto") == (plan.lifetime is None)
    x = np.full(plan.lifetime or 2000, -128)
    assert largest_error(plan, x, GoldenModel(plan).process(x)) <= plan.error_bound


def test_a_cosine_that_rounds_to_one_gets_a_wider_state():
    plan = Plan(Spec(size=32, width=12, bins="0.5,1..24", coef_width=8, algorithm="lyons"))
    weights = state_weights(plan, 0)
    _, largest = watch(plan, following(plan.spec, weights, len(weights))[:, None])
    assert plan.engine.kernel.cos.re[0] == 1 << plan.engine.kernel.cos.bits
    age = plan.engine.schedule.oldest_error - 1
    assert age * (age - 32) * 2048 <= largest["state"] <= plan.ranges["state"].magnitude


def test_coefficients_too_coarse_for_the_output_are_warned_of():
    plan, _, error, _ = drive(algorithm="lyons", size=14, coef_width=4)
    assert not plan.ranges["slot"].fits
    assert "may overflow the output" in plan.warnings[0]
    assert error <= plan.error_bound


def test_a_lifetime_ends_before_a_register_can_overflow():
    options = {"bins": "1", "phase": "absolute", "refresh": "off", "snr": 6}
    plan = Plan(Spec(size=7, algorithm="sliding-goertzel", **options))
    assert all(one.fits for one in plan.ranges.values())
    assert max(one.magnitude / one.limit for one in plan.ranges.values()) > 0.98


def test_the_manifest_gives_the_ranges():
    plan = Plan(Spec(size=8, width=8, window="hann", output="power"))
    ranges = manifest(plan)["ranges"]
    assert ranges == {name: asdict(one) for name, one in plan.ranges.items()}
    assert list(ranges) == ["state", "slot", "to_window_phase", "window", "power"]
    assert ranges["slot"]["magnitude"] == pytest.approx(8 * 128, rel=0.01)
    assert ranges["window"]["magnitude"] == pytest.approx(4 * 128, rel=0.01)
    assert ranges["power"]["bits"] == plan.output.value_bits
    assert ranges["power"]["scale"] == plan.output.scale
