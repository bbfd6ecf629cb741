import dataclasses
import inspect
import json
import pickle
from decimal import Decimal
from fractions import Fraction as F

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import get_window

from slidingdft import Spec
from slidingdft.errors import SpecError
from slidingdft.spec import WINDOWS
from slidingdft.spec.bins import format_bins

NAMES = [field.name for field in dataclasses.fields(Spec)]
quick = settings(derandomize=True, deadline=None, max_examples=150)


def test_defaults():
    spec = Spec()
    assert (spec.size, spec.width, spec.algorithm, spec.target_snr) == (256, 16, "modulated", 96)
    assert spec.wanted_bins == tuple(range(129))
    assert Spec(size=5).wanted_bins == (0, 1, 2)
    assert Spec(size=5, complex=True).wanted_bins == (0, 1, 2, 3, 4)
    assert spec == Spec(bins="ALL", size="256", window=None)


def test_every_attribute_is_an_argument():
    assert list(inspect.signature(Spec).parameters) == NAMES


@pytest.mark.parametrize(
    ("value", "bins"),
    [
        ("5,9,20..22,2.5,-3", [5, 9, 20, 21, 22, F(5, 2), -3]),
        (" 3 .. 1 , -1..1, ", [3, 2, 1, -1, 0, 1]),
        ("0.5..2.5,1/3,1e2,\N{MINUS SIGN}4", [0.5, 1.5, 2.5, F(1, 3), 100, -4]),
        ("7,7,300", [7, 7, 300]),
        (0, [0]),
        (0.1, [F(1, 10)]),
        (range(1, 6, 2), [1, 3, 5]),
        ([range(2), "4..5", F(1, 7), Decimal("0.3")], [0, 1, 4, 5, F(1, 7), F(3, 10)]),
        (np.array([0.1, 2], dtype=np.float32), [F(1, 10), 2]),
        (np.arange(2, dtype=np.uint8), [0, 1]),
        (np.array(3), [3]),
    ],
)
def test_bins(value, bins):
    wanted = Spec(bins=value).wanted_bins
    assert wanted == tuple(bins)
    assert {type(k.numerator) for k in wanted} == {int}


def test_freqs_are_exact():
    spec = Spec(size=205, freqs="697,1.2k,-2 kHz,0.001M", rate="8k")
    assert spec.wanted_bins == tuple(F(f * 205, 8000) for f in (697, 1200, -2000, 1000))


def test_freqs_can_wait_for_the_rate():
    spec = Spec(freqs=1000)
    with pytest.raises(SpecError, match="--rate"):
        _ = spec.wanted_bins
    assert spec.replace(rate=8000).wanted_bins == (32,)


def test_replace_swaps_bins_and_freqs():
    spec = Spec(bins=3, rate=256)
    assert spec.replace(freqs=9).wanted_bins == (9,)
    assert spec.replace(freqs=9).replace(bins="all") == Spec(rate=256)


@pytest.mark.parametrize("name", WINDOWS)
@pytest.mark.parametrize("size", [5, 64])
def test_windows_equal_scipy(name, size):
    theirs = {
        "blackman-harris": "blackmanharris",
        "exact-blackman": ("general_cosine", np.array([7938, 9240, 1430]) / 18608),
    }.get(name, name)
    angle = 2 * np.pi * np.arange(size) / size
    terms = Spec(window=name).window_terms
    ours = sum((-1) ** i * a * np.cos(i * angle) for i, a in enumerate(terms))
    np.testing.assert_allclose(ours, get_window(theirs, size), rtol=0, atol=1e-15)


def test_other_spellings():
    assert Spec(window="0.54, 23/50").window_terms == (0.54, 0.46)
    assert Spec(window="Blackman_Harris").window == "blackman-harris"
    assert Spec(algorithm="Sliding_Goertzel").algorithm == "sliding-goertzel"
    assert Spec(refresh=False).refresh == "off"
    assert Spec(complex=np.True_, size=np.int16(8), hop=4.0) == Spec(8, complex="true", hop="4")
    assert Spec(complex="false").complex is False


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"size": 1}, r"--size .* 2\.\.1073741824"),
        ({"size": 2**30 + 1}, "--size"),
        ({"size": 2.5}, "whole"),
        ({"size": 10**5000}, "huge"),
        ({"hop": True}, "--hop"),
        ({"hop": 0}, "--hop"),
        ({"width": 25}, r"2\.\.24"),
        ({"lanes": 65}, r"1\.\.64"),
        ({"bins_per_beat": 1025}, r"1\.\.1024"),
        ({"snr": float("nan")}, "--snr"),
        ({"damping": 1.5}, "below 1"),
        ({"rate": 0}, "above 0"),
        ({"rate": "5m"}, "2.4M"),
        ({"complex": 2}, "true or false"),
        ({"bins": ""}, "empty"),
        ({"bins": "1,,2"}, "not a number"),
        ({"bins": "20-30"}, r"20\.\.30"),
        ({"bins": "1...5"}, "not a number"),
        ({"bins": "1..2.5"}, "never reach"),
        ({"bins": "1/0"}, "not a number"),
        ({"bins": "1e999999999"}, "not a number"),
        ({"bins": "1e999"}, "too large"),
        ({"bins": {1, 2}}, "not a set"),
        ({"bins": "0..99999999999999"}, "more than 65536"),
        ({"bins": range(10**14)}, "more than 65536"),
        ({"size": 65536, "channels": 2}, "limit of 65536"),
        ({"freqs": "1,000"}, "write 1000"),
        ({"freqs": "100..200"}, "needs a step"),
        ({"freqs": "100..200:30"}, "end it at 190 or 220"),
        ({"freqs": "100..200:0"}, "above 0"),
        ({"freqs": "100..200:-10"}, "above 0"),
        ({"freqs": "100..200:"}, "not a number"),
        ({"freqs": "0..1G:1e-9"}, "more than 65536"),
        ({"freqs": "1..1G:65536/oct"}, "more than 65536"),
        ({"freqs": "55..900:12/oct"}, "end it at 880 or 932.3275"),
        ({"freqs": "0..880:12/oct"}, "0 Hz"),
        ({"freqs": "1e-400..880:12/oct"}, "0 Hz"),
        ({"freqs": "55..880:1.5/oct"}, "steps in an octave"),
        ({"bins": "1..8:12/oct"}, "to --freqs"),
        ({"bins": 1, "freqs": 1}, "only one"),
        ({"inverse": True}, "add --complex"),
        ({"window": "han"}, "did you mean hann"),
        ({"window": "0,0"}, "zero"),
        ({"algorithm": "lyon"}, "did you mean lyons"),
        ({"widht": 8}, "did you mean width"),
    ],
    ids=lambda value: value if isinstance(value, str) else "+".join(value),
)
def test_refusals(options, message):
    with pytest.raises(SpecError, match=message):
        Spec(**options)


def test_the_limit_itself_is_allowed():
    assert len(Spec(size=65536, complex=True, bins="0..65535").wanted_bins) == 65536


def test_round_trips():
    spec = Spec(2, freqs="1/3,0.1,7", rate="44.1k", window=[1, 0.1], initial=[1, -2], snr=80)
    for copy in (
        Spec(**json.loads(json.dumps(spec.to_dict()))),
        eval(repr(spec)),
        pickle.loads(pickle.dumps(spec)),
        dataclasses.replace(spec),
    ):
        assert copy == spec
        assert hash(copy) == hash(spec)
    with pytest.raises(dataclasses.FrozenInstanceError):
        spec.size = 4


@quick
@given(st.lists(st.integers(-4, 4) | st.fractions(-9, 9, max_denominator=12), min_size=1))
def test_formatted_bins_read_back(bins):
    assert Spec(bins=format_bins([F(k) for k in bins])).wanted_bins == tuple(bins)


@quick
@given(
    st.sampled_from([name for name in NAMES if name != "initial"]),
    st.text("0123456789.,-+/ekMz \n") | st.text() | st.floats() | st.lists(st.floats()),
)
def test_any_value_is_read_or_refused_on_one_line(name, value):
    try:
        spec = Spec(**{name: value})
    except SpecError as failure:
        assert "\n" not in str(failure)
    else:
        assert Spec(**spec.to_dict()) == spec


def test_a_subclass_keeps_its_own_signature():
    class Audio(Spec):
        def __init__(self, notes):
            super().__init__(freqs=notes, rate="48k")

    assert list(inspect.signature(Audio).parameters) == ["notes"]
    assert Audio("440").rate == 48000
