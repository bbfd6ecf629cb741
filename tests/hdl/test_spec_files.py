import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
import soundfile

from slidingdft import Spec
from slidingdft.errors import SpecError
from slidingdft_cli.options import SpecOptions

TOML = '# 50 µs\nsize = 40\nbins = [1, 0.1, "3..4"]\nwindow = "hann"\nbins-per-beat = 2\n'
SAMPLES = [1, -32768, 32767, 0]


def saved(folder, content, name="file"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_toml_as_editors_save_it(tmp_path, encoding, newline):
    path = saved(tmp_path, TOML.replace("\n", newline).encode(encoding))
    expected = Spec(40, bins=[1, Fraction(1, 10), 3, 4], window="hann", bins_per_beat=2)
    assert Spec.from_toml(path) == expected


def test_options_beat_the_file_which_beats_defaults(tmp_path):
    path = saved(tmp_path, TOML)
    spec = SpecOptions(path, {"size": 8}).resolve(size=64, window="rect", hop=5)
    assert (spec.size, spec.window, spec.hop) == (8, "hann", 5)
    assert Spec.from_toml(path, freqs="2", rate=40).wanted_bins == (2,)
    path = saved(tmp_path, "freqs = [2]\nrate = 256")
    assert SpecOptions(path, {}).resolve(bins="7", rate=1).wanted_bins == (2,)
    assert len(SpecOptions(path, {"bins": "all"}).resolve().wanted_bins) == 129


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("window = hann", "not valid TOML.*line 1"),
        ("sise = 4", "did you mean size"),
        ("size = 1", "spec.toml: --size"),
        ("snr = inf", "--snr"),
        ("[spec]\nsize = 4", "top level"),
        ("out-width = 8\nout_width = 9", "twice"),
        (b"\0\1\2", "not UTF-8"),
    ],
)
def test_bad_toml(tmp_path, content, message):
    with pytest.raises(SpecError, match=message):
        Spec.from_toml(saved(tmp_path, content, "spec.toml"))


@pytest.mark.parametrize("content", ["", " \r\n", "\ufeff"])
def test_an_empty_toml_file_is_not_the_default_spec(tmp_path, content):
    with pytest.raises(SpecError, match="is empty"):
        Spec.from_toml(saved(tmp_path, content.encode()))
    assert Spec.from_toml(saved(tmp_path, "# The defaults will do.")) == Spec()


def test_missing_files(tmp_path):
    with pytest.raises(SpecError, match="cannot read"):
        Spec.from_toml(tmp_path / "none.toml")
    with pytest.raises(SpecError, match="cannot read"):
        Spec(initial=tmp_path)


@pytest.mark.parametrize(
    "content",
    [
        "1\n-32768\n32767\n0\n",
        "1, -32768, 32767, 0",
        "1 -32768  32767 0",
        "1\n-32768\n% a remark\n32767\n// and another\n0",
        '\ufeffRun 3\r\n"x"\r\n"1"\r\n\r\n-32768.0,\r\n3.2767e4 # top\r\n0',
    ],
)
def test_initial_from_text(tmp_path, content):
    assert Spec(4, initial=saved(tmp_path, content)).initial == tuple(((x,),) for x in SAMPLES)


@pytest.mark.parametrize(
    ("content", "channels"),
    [
        ("0\n1\n2\n3", 1),
        ("0,1,2,3", 1),
        ("time,index\n0,1\n2,3", 2),
        ("(1)\n'0';'1'\n#N/A\n2\t0_3\n", 2),
    ],
)
def test_initial_takes_no_row_or_column_for_anything_but_samples(tmp_path, content, channels):
    spec = Spec(4 // channels, channels=channels, initial=saved(tmp_path, content))
    assert np.ravel(spec.initial).tolist() == [0, 1, 2, 3]


def test_a_spec_without_initial_samples_needs_no_numpy():
    code = "import sys, slidingdft.spec; slidingdft.spec.Spec(); print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"


@pytest.mark.parametrize(
    ("array", "cut", "message"), [([1, 2], 1, "holds 1 of 2 values"), ([1, None], 0, "pickled")]
)
def test_bad_initial_array(tmp_path, array, cut, message):
    np.save(tmp_path / "x.npy", array)
    content = (tmp_path / "x.npy").read_bytes()
    with pytest.raises(SpecError, match=message):
        Spec(2, initial=saved(tmp_path, content[: len(content) - cut]))


def test_initial_is_relative_to_the_toml_file(tmp_path):
    np.save(tmp_path / "x.npy", SAMPLES)
    path = saved(tmp_path, 'size = 4\ninitial = "x.npy"')
    assert Spec.from_toml(path) == Spec(4, initial=SAMPLES)


def test_initial_from_audio(tmp_path):
    path = tmp_path / "x.wav"
    soundfile.write(path, np.array(SAMPLES, dtype=np.int16), 8000)
    assert Spec(4, initial=str(path)) == Spec(4, initial=SAMPLES)
    assert Spec(4, width=8, initial=path) == Spec(4, width=8, initial=[0, -128, 127, 0])
    with pytest.raises(SpecError, match="holds 4 samples"):
        Spec(5, initial=path)
    soundfile.write(path, [0, 1.5], 8000, subtype="FLOAT")
    with pytest.raises(SpecError, match="sample 1"):
        Spec(2, initial=path)


def test_initial_channels_and_parts(tmp_path):
    expected = (((1, 2), (3, 4)), ((5, 6), (7, 8)))
    array = np.array([[1 + 2j, 3 + 4j], [5 + 6j, 7 + 8j]])
    np.savetxt(tmp_path / "numpy.txt", array)
    for value in (array, expected, tmp_path / "numpy.txt", saved(tmp_path, "1;2;3;4\n5;6;7;8")):
        assert Spec(2, channels=2, complex=True, initial=value).initial == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "holds 0 samples"),
        ("1\n2\n3", "holds 3 samples"),
        ("1\n32768", "sample 1 is 32768"),
        ("0.5\n1", "whole numbers"),
        ("1\nnan", "row 2: column 1 holds 'nan', a missing"),
        ("1\n2O", "row 2: column 1 holds '2O'"),
        ("x\nn/a\n2", "row 2: 'n/a' was taken for a heading"),
        ("1\n2,3", "row 2: 2 value"),
        ("1\n2,x", "row 2: 2 value"),
        ("1,,3\n4,5,6", "row 1: a gap: column 2"),
        ("nan\n1\n2", "row 1: column 1 holds 'nan'"),
        ("1\n2\nTotal", "row 3: column 1 holds 'Total'"),
        ("0,1\n1,2", "2 value"),
        ("1\n(2)", "row 2.*not a plain number"),
        ("1\n2.000", "decimals or thousands"),
        ("im,re\n1,2\n3,4", "imaginary column first"),
        ("1j\n2", "--complex"),
        (b"RIFF1234", "cannot read"),
        (b"\x93NUMPY\1\0", "whole .npy header"),
    ],
)
def test_bad_initial(tmp_path, content, message):
    with pytest.raises(SpecError, match=message):
        Spec(2, initial=saved(tmp_path, content))
