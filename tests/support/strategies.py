"""Hypothesis settings, and strategies that several property tests share."""

import os
from fractions import Fraction

import numpy as np
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st

from slidingdft.spec import ALGORITHMS, WINDOWS

# Unset, the examples are seeded. A number multiplies them, and draws fresh ones on every run.
_SEARCH = float(os.environ.get("SDFT_SEARCH", 0))


def examples(count):
    """Settings for `count` examples, none of which depend on the clock."""
    return settings(
        max_examples=max(1, round(count * (_SEARCH or 1))),
        derandomize=not _SEARCH,
        # Shrinking a core takes minutes.
        phases=list(Phase) if _SEARCH else [Phase.explicit, Phase.generate],
        database=None,
        deadline=None,
        print_blob=True,
        report_multiple_bugs=False,
        suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
    )


def rarely(strategy, default=None, one_in=4):
    return st.sampled_from(range(one_in)).flatmap(
        lambda n: strategy if n == one_in - 1 else st.just(default)
    )


def bins(size):
    """Whole bins, halves, other fractions, and some a hair from 0 and N/2, of either sign."""
    whole = st.integers(-size, size).map(Fraction)
    hair = st.sampled_from([Fraction(1, 1000), Fraction(size, 2) - Fraction(1, 100)])
    between = st.fractions(-size, size, max_denominator=10_000)
    return st.one_of(whole, whole.map(lambda k: k + Fraction(1, 2)), between, rarely(hair, 1))


@st.composite
def options(draw, algorithm=None, largest=16, careless=False):
    """Keyword arguments of a `Spec`, over all its options. `careless` ones often clash."""
    algorithm = algorithm or draw(st.sampled_from(ALGORITHMS))
    parallel = algorithm == "osdft" and not careless
    radix_2 = algorithm in ("osdft", "sliding-fft") and not careless
    size = draw(st.sampled_from([8, 16]) if radix_2 else st.sampled_from(range(2, largest + 1)))
    hops = (
        st.sampled_from([2, 4, 8, 16, 32]) if radix_2 and not parallel else st.integers(1, size + 2)
    )
    width = draw(st.sampled_from([8, 16, 24, 2, 3, 5, 12, 17, 18, 19]))
    terms = st.lists(st.integers(1, 100).map(lambda n: n / 100), min_size=1, max_size=3)
    drawn = {
        "size": size,
        "algorithm": algorithm,
        "width": width,
        "complex": draw(st.booleans()),
        "refresh": draw(st.sampled_from(["auto", "on", "auto", "off"])),
        "output": draw(rarely(st.just("power"), "complex")),
        "hop": draw(rarely(hops, one_in=2)),
        "bins_per_beat": draw(rarely(st.integers(1, 5))),
        "snr": draw(rarely(st.integers(10, 299 if careless else 130))),
        "sfdr": draw(rarely(st.integers(10, 299 if careless else 6 * width))),
        "constant_q": None,
        "coef_width": draw(rarely(st.integers(3, 30), one_in=8)),
        "out_width": draw(rarely(st.integers(2, 48), one_in=6)),
        "rate": draw(rarely(st.sampled_from([8000, 44100, Fraction(1000, 3)]))),
        "window": draw(rarely(st.sampled_from(list(WINDOWS)) | terms, one_in=2)),
        "phase": draw(st.sampled_from(["window", "newest", "absolute"])),
        "channels": draw(rarely(st.integers(2, 3), 1, one_in=3)),
        "lanes": None if parallel else draw(rarely(st.integers(2, 5), one_in=2)),
    }
    if not parallel and draw(st.sampled_from([True, True, False])):
        one = st.integers(-size, size).map(Fraction) if radix_2 else bins(size)
        chosen = draw(st.lists(one, min_size=1, max_size=5))
        if drawn["rate"]:
            drawn["freqs"] = [k * Fraction(drawn["rate"]) / size for k in chosen]
        else:
            drawn["bins"] = chosen
    if algorithm == "goertzel" and not careless:
        drawn["hop"] = draw(st.sampled_from([None, size, 2 * size]))
    if algorithm == "damped" or careless:
        drawn["damping"] = draw(rarely(st.sampled_from([0.9, 0.99, 0.999999, 0.01]), one_in=2))
    if algorithm in ("modulated", "mixer") or careless:
        drawn["tunable"] = draw(rarely(st.just(True), False, one_in=3))
        if careless or not drawn["tunable"]:
            drawn["constant_q"] = draw(rarely(st.sampled_from([1, 1.5, 3])))
    if (algorithm == "mixer" and not drawn["constant_q"]) or careless:
        divisors = [
            n for n in range(2, size + 1) if careless or not size % n + (drawn["hop"] or 0) % n
        ]
        drawn["samples_per_beat"] = draw(rarely(st.sampled_from([1, *divisors]), one_in=2))
    if drawn["complex"] or careless:
        drawn["inverse"] = draw(rarely(st.just(True), False, one_in=3))
    if (seed := draw(rarely(st.integers(0, 99)))) is not None:
        shape, limit = (size, drawn["channels"], 1 + drawn["complex"]), 1 << width - 1
        drawn["initial"] = np.random.default_rng(seed).integers(-limit, limit, shape).tolist()
    return {name: value for name, value in drawn.items() if value is not None}


@st.composite
def damaged(draw, data, debris=None):
    """`data` with a few stretches cut out, repeated or overwritten."""
    debris = st.binary(max_size=4) if debris is None else debris
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, len(data)))
        end = start + draw(st.sampled_from([0, 1, 1, 2, 7, 40, len(data)]))
        data = data[:start] + draw(debris | st.just(data[start:end] * 2)) + data[end:]
    return data
