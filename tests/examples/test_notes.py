"""The notes example: its command on files, and its rules on sounds whose notes are known."""

import notes
import numpy as np
import pytest
import soundfile

from slidingdft import Plan
from slidingdft_sim import exact_dft

# Written out here, so that a slip in the example's own names or pitches shows.
OCTAVE = ("A", "A#", "B", "C", "C#", "D", "D#", "E", "F", "F#", "G", "G#")
HERTZ = {f"{OCTAVE[i % 12]}{1 + (i + 9) // 12}": 55 * 2 ** (i / 12) for i in range(60)}
BRIGHT = (1, 0.8, 0.6, 0.5, 0.4, 0.3, 0.2, 0.2)


@pytest.fixture(scope="module")
def find():
    """Gives the notes in a sound. The exact DFT stands in for the core, as it is much faster."""
    plan = Plan(notes.UNFOLDED)

    def run(sound, rate=16_000):
        samples = notes.condition(sound, rate)
        padded = np.pad(samples, (0, 4096))
        powers = exact_dft(plan, padded, np.arange(255, len(padded), 256))[0]
        levels = notes.centre(powers, plan, len(samples) // 256 + 1)
        return notes.transcribe(samples, levels, plan)

    return run


@pytest.fixture
def hear(find):
    return lambda *sound: " ".join(notes.name(note.pitch) for note in find(*sound))


@pytest.fixture
def command(capsys):
    def run(*arguments):
        status = notes.main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return status, out.splitlines(), err

    return run


def sound(names, seconds=0.4, harmonics=BRIGHT, cents=0, rate=16_000, rest=0.1):
    """Notes that sound together, with harmonics in random phases, and a rest after them."""
    time, random = np.arange(round(seconds * rate)) / rate, np.random.default_rng(0)
    wave = sum(
        level * np.sin(2 * np.pi * (n * HERTZ[name] * 2 ** (cents / 1200) * time + random.random()))
        for name in names.split()
        for n, level in enumerate(harmonics, 1)
    )
    fade = np.minimum(np.minimum(time, seconds - time) / 0.01, 1)
    return np.pad(wave * fade, (0, round(rest * rate)))


def test_the_tune_with_its_times(find):
    """The example's page runs the same tune through the core's model."""
    found = find(notes.play(notes.TUNE))
    truth = [(n, start, start + span) for names, start, span in notes.TUNE for n in names.split()]
    assert [note.pitch for note in found] == [33 + list(HERTZ).index(n) for n, _, _ in truth]
    times = np.array([(note.start, note.end) for note in found])
    assert times == pytest.approx(np.array([times for _, *times in truth]), abs=0.03)


@pytest.mark.parametrize("cents", [-30, 0, 30])
def test_every_note_of_the_range(hear, cents):
    # The two ends have a neighbour on one side only, and are tried in tune.
    names = list(HERTZ)[1:48:5] if cents else list(HERTZ)[:49]
    assert hear(np.concatenate([sound(name, cents=cents) for name in names])) == " ".join(names)


@pytest.mark.parametrize(
    "harmonics", [(1,), (1, 0, 0.9, 0, 0.6, 0, 0.4), (0.2, 1, 0.7, 0.9, 0.3)], ids=str
)
def test_harmonics_are_not_notes(hear, harmonics):
    tune = [sound(name, harmonics=harmonics) for name in ("E2", "C#3", "G4")]
    assert hear(np.concatenate(tune)) == "E2 C#3 G4"


@pytest.mark.parametrize("chord", ["C4 E4 G4", "A2 C3 E3", "G3 B3 D4 F4", "D3 A3", "B4 D5 F#5"])
def test_chords(hear, chord):
    assert hear(sound(chord)) == chord


def test_an_octave_counts_only_if_it_starts_later(hear):
    bass, above = sound("C3", 1, (1, 0.3, 0.2)), sound("C4", 0.5, (1, 0.3))
    assert hear(bass + np.pad(above, (8000, 0))) == "C3 C4"
    assert hear(bass + np.pad(above, (0, 8000))) == "C3"


def test_a_note_struck_again_while_it_rings(hear):
    decay = np.exp(-np.arange(24_000) % 8000 / 4000)
    assert hear(sound("D4", 1.5, rest=0) * decay) == "D4 D4 D4"


def test_a_trill(hear):
    trill = [sound(name, 0.2, rest=0) for name in ("C5", "B4", "C5", "B4")]
    assert hear(np.concatenate(trill)) == "C5 B4 C5 B4"


def test_what_is_no_note(hear):
    noise = np.random.default_rng(3).normal(size=64_000)
    assert hear(noise) == ""
    assert hear(1.0 * (np.arange(16_000) % 5000 == 2500)) == ""  # Clicks.
    for name in "A#5", "B5", "C6", "G#6":
        assert hear(sound(name)) == ""


def test_a_note_in_louder_noise(hear):
    wave = sound("E3", 0.8, (1,))
    assert hear(wave + np.random.default_rng(4).normal(0, 1, len(wave))) == "E3"


@pytest.mark.parametrize("rate", [2000, 11_025, 96_000])
def test_any_rate_on_an_offset(hear, rate):
    assert hear(3 + sound("F#4", harmonics=(1, 0.5), rate=rate), rate) == "F#4"


def test_a_file_and_its_picture(command, tmp_path):
    """The sum of two equal tones is scaled to full scale, which leaves each at -6 dB."""
    channels = [sound(name, 0.2, (0.5,), rate=44_100, rest=0) for name in ("D4", "A4")]
    soundfile.write(tmp_path / "two.flac", np.transpose(channels), 44_100)
    status, lines, _ = command(tmp_path / "two.flac", "--plot", tmp_path / "two.svg")
    assert (status, lines[-1]) == (0, "D4 A4")
    assert [line.split()[3] for line in lines[2:4]] == ["-6", "-6"]
    assert "<svg" in (tmp_path / "two.svg").read_text()
    assert command(tmp_path / "two.flac", "--channel", 1, "--rate", 88_200)[1][-1] == "A5"


@pytest.mark.parametrize("count", [1, 800])
def test_silence(command, tmp_path, count):
    soundfile.write(tmp_path / "silence.wav", np.zeros(count), 8000)
    status, lines, _ = command(tmp_path / "silence.wav")
    assert (status, lines[1:]) == (0, ["no notes"])


def test_bad_input(command, tmp_path):
    np.save(tmp_path / "real.npy", np.ones(100))
    np.save(tmp_path / "iq.npy", np.ones(100, complex))
    for arguments, cause in [
        ([tmp_path / "missing.wav"], "missing.wav"),
        ([tmp_path / "real.npy"], "give --rate"),
        ([tmp_path / "real.npy", "--rate", 0], "2000 S/s or more"),
        ([tmp_path / "real.npy", "--rate", 10**9], "too much to resample"),
        ([tmp_path / "iq.npy", "--rate", 8000], "IQ samples"),
        (["--rate", 8000], "give one"),
        (["--plot", tmp_path / "notes.bmp"], ".png"),
        (["--plot", tmp_path / "nowhere" / "notes.png"], "folder does not exist"),
    ]:
        status, lines, error = command(*arguments)
        assert (status, lines) == (2, [])
        assert error.startswith("error: ") and cause in error
