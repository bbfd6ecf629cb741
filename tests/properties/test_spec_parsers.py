"""Bin lists, options and spec files: any input is read rightly or refused clearly."""

import json
import re
from dataclasses import fields
from fractions import Fraction

from hypothesis import example, given
from hypothesis import strategies as st

from slidingdft import Spec
from slidingdft.errors import SpecError
from slidingdft.spec.bins import format_bins
from support.strategies import damaged, examples, options

NAMES = [field.name for field in fields(Spec)]
FRACTIONS = st.fractions(-(10**6), 10**6, max_denominator=10**9)
# Each number as (text, value). The value is never worked out from the text.
NUMBERS = st.one_of(
    st.integers(-999, 999).map(lambda n: (str(n), Fraction(n))),
    st.integers(0, 10**6).map(lambda n: (f"+{n // 1000}.{n % 1000:03}", Fraction(n, 1000))),
    st.integers(-999, 999).map(lambda n: (f"{n}E-2", Fraction(n, 100))),
    FRACTIONS.map(lambda k: (f"{k.numerator}/{k.denominator}", k)),
)
TOKENS = st.sampled_from([*"0123789.,,-+/e _k\n\0٣\N{MINUS SIGN}", "..", "all", "nan", "1e999"])
JUNK = st.lists(TOKENS, max_size=8).map("".join) | st.text(max_size=8)
VALUES = st.recursive(
    st.one_of(JUNK, st.integers(), st.floats(), st.booleans(), st.none(), st.fractions()),
    lambda inner: st.lists(inner, max_size=3),
    max_leaves=4,
)
ENCODINGS = st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])


def assert_clear(refusal, *subjects):
    assert any(subject in str(refusal) for subject in subjects), refusal
    assert "\n" not in str(refusal)


def assert_survives_json(spec):
    assert Spec(**json.loads(json.dumps(spec.to_dict(), allow_nan=False))) == spec


def as_toml(drawn, hyphens=False):
    def value(item):
        return json.dumps(item, default=str)

    names = {name: name.replace("_", "-") if hyphens else name for name in drawn}
    return "".join(f"{names[name]} = {value(item)}  # {name}\n" for name, item in drawn.items())


@examples(50)
@given(st.lists(st.tuples(NUMBERS, st.none() | st.integers(-4, 4)), min_size=1), st.booleans())
def test_a_bin_list_gives_what_it_names_in_order(entries, spaced):
    texts, wanted = [], []
    for (text, k), reach in entries:
        texts.append(text if reach is None else f"{text}..{k + reach}")
        steps = range(abs(reach or 0) + 1)
        wanted += [k - step if (reach or 0) < 0 else k + step for step in steps]
    spec = Spec(bins=(", " if spaced else ",").join(texts))
    assert list(spec.wanted_bins) == wanted
    assert Spec(bins=format_bins(wanted)) == spec


@examples(150)
@given(JUNK)
def test_any_text_is_a_bin_list_or_refused(text):
    try:
        spec = Spec(bins=text)
    except SpecError as refusal:
        assert_clear(refusal, "--bins")
        return
    if spec.bins is None:
        assert text.strip().lower() == "all"
        return
    ends = re.split(r",|\.\.", text.strip().removesuffix(",").replace("\N{MINUS SIGN}", "-"))
    assert (spec.bins[0], spec.bins[-1]) == (Fraction(ends[0]), Fraction(ends[-1]))
    assert set(map(Fraction, ends)) <= set(spec.bins)


@examples(200)
@given(st.sampled_from(NAMES), VALUES)
def test_any_value_of_any_option_is_kept_or_refused(monkeypatch, tmp_path, name, value):
    monkeypatch.chdir(tmp_path)
    if name == "initial" and isinstance(value, str):
        value = "absent" + value.replace("/", "")
    try:
        spec = Spec(**{"size": 2, name: value})
    except SpecError as refusal:
        if name == "initial" and isinstance(value, str):
            assert "absent" in str(refusal)
        else:
            assert_clear(refusal, "--" + name.replace("_", "-"))
    else:
        assert_survives_json(spec)


@examples(25)
@given(options(), ENCODINGS, st.sampled_from(["\n", "\r\n"]), st.booleans())
def test_a_spec_comes_back_from_toml_and_json(tmp_path, drawn, encoding, line_end, hyphens):
    path = tmp_path / "spec.toml"
    path.write_bytes(as_toml(drawn, hyphens).replace("\n", line_end).encode(encoding))
    assert Spec.from_toml(path) == Spec(**drawn)
    assert_survives_json(Spec(**drawn))


SOUND = as_toml({"size": 2, "freqs": [697, "1.2k"], "rate": 8e3, "snr": 60.5, "initial": [1, -2]})
TOML_VALUES = st.sampled_from(
    ["inf", "nan", "1e400", "0x10", "1979-05-27", "07:32:00", "[[]]", "[{}]", "{}", '"\\u0000"']
)
LINES = st.builds("{} = {}\n".format, st.sampled_from(NAMES), TOML_VALUES).map(str.encode)


@examples(150)
@example(data=b'initial = "\\u0000"')
@given(LINES | damaged(SOUND.encode()) | st.binary(max_size=30))
def test_any_bytes_are_a_spec_file_or_refused(tmp_path, data):
    path = tmp_path / "spec.toml"
    path.write_bytes(data)
    try:
        spec = Spec.from_toml(path)
    except SpecError as refusal:
        assert_clear(refusal, str(tmp_path), "--")
    else:
        assert_survives_json(spec)
