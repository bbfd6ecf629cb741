"""Ranges with a step in ``--bins`` and ``--freqs``."""

import json
from fractions import Fraction as F

import pytest

from slidingdft import Spec
from slidingdft.emit.flags import spec_flags


@pytest.mark.parametrize(
    ("option", "text", "expected"),
    [
        ("bins", "1..2:0.25,7", [1, F(5, 4), F(3, 2), F(7, 4), 2, 7]),
        ("bins", "4..-4:4", [4, 0, -4]),
        ("bins", "4..-4:-4", [4, 0, -4]),
        ("bins", "0..1:1/3", [0, F(1, 3), F(2, 3), 1]),
        ("bins", "3..3:5", [3]),
        ("freqs", "50, 1k..1.2 kHz: 0.1k", [50, 1000, 1100, 1200]),
        ("freqs", "0.1..0.3:0.1", [F(1, 10), F(1, 5), F(3, 10)]),
        ("freqs", "800..100:1/oct", [800, 400, 200, 100]),
        ("freqs", "-1/3..-4/3:1/OCT", [F(-1, 3), F(-2, 3), F(-4, 3)]),
    ],
)
def test_a_range_has_both_ends(option, text, expected):
    assert list(getattr(Spec(**{option: text}), option)) == expected


@pytest.mark.parametrize(
    ("text", "first", "count"), [("55..880", 55, 49), ("27.5..4186", F(55, 2), 88)]
)
def test_semitones_are_good_to_double_precision(text, first, count):
    freqs = Spec(freqs=f"{text}:12/oct").freqs
    assert len(freqs) == count
    assert list(freqs[::12]) == [first * 2**octave for octave in range(len(freqs[::12]))]
    assert all(abs((f / first) ** 12 / 2**i - 1) < 12 * 2**-52 for i, f in enumerate(freqs))


@pytest.mark.parametrize("text", ["55..880:12/oct", "4186..27.5:12/oct", "50,55..110:7/oct"])
def test_irrational_frequencies_survive_json_toml_and_flags(text, tmp_path):
    spec = Spec(freqs=text)
    assert Spec(**json.loads(json.dumps(spec.to_dict()))) == spec
    (tmp_path / "spec.toml").write_text(f"freqs = {json.dumps(spec.to_dict()['freqs'])}")
    assert Spec.from_toml(tmp_path / "spec.toml") == spec
    assert Spec(freqs=spec_flags(spec)[1]) == spec


def test_flags_keep_a_scale_short():
    assert spec_flags(Spec(freqs="55..880:12/oct")) == ["--freqs", "55..880:12/oct"]
