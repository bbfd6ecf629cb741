"""One signal, written as instruments and spreadsheets would write it."""

from dataclasses import dataclass

import numpy as np

COUNT = 48
RATE = 500_000
TIMES = (np.arange(COUNT) - 10) / RATE
A = np.round(1.5 * np.sin(0.7 * np.arange(COUNT) + 0.3), 4)
B = np.round(0.25 * np.cos(0.4 * np.arange(COUNT)) - 0.05, 4)


def rows(form):
    """Fill `form` in for each sample: i, t (seconds), ms, us, a and b."""
    return [
        form.format(i=i, t=t, ms=t * 1e3, us=t * 1e6, a=a, b=b)
        for i, (t, a, b) in enumerate(zip(TIMES, A, B, strict=True))
    ]


@dataclass
class Sample:
    """A file's lines, and what it should be read as."""

    lines: list
    names: tuple
    units: tuple
    rate: int | None = RATE

    @property
    def text(self):
        return "\n".join(self.lines) + "\n"

    @property
    def values(self):
        return np.stack([A, B][: len(self.names)], axis=1)


def _sample(head, form, names=("CH1", "CH2"), units=("V", "V"), rate=RATE):
    return Sample([*head.splitlines(), *rows(form)], names, units[: len(names)], rate)


def _beside(source, form):
    settings = [
        "Record Length,4.800000e+01",
        "Sample Interval,2.000000e-06",
        "Trigger Point,1.000000000000e+01",
        ",",
        f"Source,{source}",
        "Vertical Units,V",
        "Vertical Scale,5.000000e-01",
        "Horizontal Units,s",
        "Pt Fmt,Y",
        "Probe Atten,1.000000e+01",
        "Model Number,TDS2024C",
    ]
    settings += [","] * (COUNT - len(settings))
    return [f"{setting},,{row}," for setting, row in zip(settings, rows(form), strict=True)]


_FIRST = _beside("CH1", "  {t:.12f},   {a:.5f}")
_SECOND = _beside("CH2", "  {t:.12f},   {b:.5f}")
_NONE = ("", "")

SAMPLES = {
    "rigol-time": _sample("X,CH1,CH2,\nSecond,Volt,Volt,", "{t:.5e},{a:.4e},{b:.4e},"),
    "rigol-sequence": _sample(
        "X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,-2.000000e-05,2.000000e-06,",
        "{i},{a:e},{b:e},",
    ),
    "rigol-new": _sample("Time(s),CH1V,CH2V", "{t:+e},{a:+e},{b:+e}"),
    "rigol-tinc": _sample("CH1(V),CH2(V),t0 =-2.000000e-05s, tInc = 2.000000e-06,", "{a},{b},,"),
    "tektronix-beside": Sample(_FIRST, ("CH1",), ("V",)),
    "tektronix-blocks": Sample(
        [one + two for one, two in zip(_FIRST, _SECOND, strict=True)], ("CH1", "CH2"), ("V", "V")
    ),
    "tektronix-above": _sample(
        "Model,MDO3024\nFirmware Version,1.26\n\nWaveform Type,ANALOG,\nHorizontal Units,s,s\n"
        "Sample Interval,2e-06,2e-06\nRecord Length,48,48\nProbe Attenuation,10,10\n"
        "Vertical Units,V,V\n,,\nLabel,,\nTIME,CH1,CH2",
        "{t:.4e},{a},{b}",
    ),
    "keysight": _sample("x-axis,1,2\nsecond,Volt,Volt", "{t:+.6E},{a:+.9E},{b:+.9E}", ("1", "2")),
    "keysight-infiniium": _sample(
        "Revision:,0\nType:,interpolation\nStart:,0\nPoints:,48\nXInc:,2E-06\nXOrg:,-2E-05\n"
        "X Units:,second\nY Units:,Volt\nData:,",
        "{t:E},{a:E}",
        ("",),
    ),
    "siglent": _sample(
        "Record Length,Analog:48\nSample Interval,CH1:2.000000E-06\nVertical Units,CH1:V,CH2:V\n"
        "Horizontal Scale,1.0E-05\nSource,CH1,CH2\nSecond,Volt,Volt",
        "{t:.11f},{a},{b}",
    ),
    "siglent-beside": _sample(
        "Record Length,48,,Source,CH1,CH2\nSample Interval,2e-6,,Second,Volt,Volt",
        ",,,{t:.8f},{a},{b}",
    ),
    "lecroy": _sample(
        "LECROYWR64Xi,10001,Waveform\nSegments,1,SegmentSize,48\n"
        "Segment,TrigTime,TimeSinceSegment1\n#1,02-Feb-2020 10:20:30,0    \nTime,Ampl",
        "{t:.7g},{a}",
        ("Ampl",),
        _NONE,
    ),
    "lecroy-blanks": _sample(
        "LECROYWR64Xi 10001 Waveform\nSegments 1 SegmentSize 48\n"
        "Segment TrigTime TimeSinceSegment1\n#1 02-Feb-2020 10:20:30 0    \nTime Ampl",
        "{t:.7g} {a}",
        ("Ampl",),
        _NONE,
    ),
    "picoscope": _sample(
        "Time,Channel A,Channel B\n(µs),(V),(mV)\n\n",
        "{us:.8f},{a:.8f},{b:.8f}",
        ("Channel A", "Channel B"),
        ("V", "mV"),
    ),
    "saleae": _sample(
        "Time [s],Channel 0,Channel 1", "{t:.9f},{a},{b}", ("Channel 0", "Channel 1"), _NONE
    ),
    "saleae-clock": _sample(
        "Time [s],Channel 0", "2020-02-02T10:20:30.{i:05}0000+00:00,{a}", ("Channel 0",), _NONE, 1e5
    ),
    "digilent": _sample(
        "#Digilent WaveForms Oscilloscope Acquisition\n#Sample rate: 500000Hz\n#Samples: 48\n"
        "#Channel 1: Range: 500 mV/div Offset: 0 V\n#Frequency: 1 kHz\n\n"
        "Time (s),Channel 1 (V),Channel 2 (V)",
        "{t},{a},{b}",
        ("Channel 1", "Channel 2"),
    ),
    "ltspice": _sample(
        "time\tV(out)\tI(R1)", "{t:.15e}\t{a:e}\t{b:e}", ("V(out)", "I(R1)"), ("V", "A")
    ),
    "index-and-time": _sample("Sample,Time(S),CH1(V),CH2(V)", "{i},{t:g},{a},{b}"),
    "time-last": _sample("CH1 [V],CH2 [V],time_us", "{a},{b},{us:.0f}"),
    "aligned": _sample("# Time (ms)  CH1 (V)  CH2 (V)", "  {ms:8.3f} {a:9.4f} {b:9.4f}"),
    "pandas": _sample(",0,1", "{i},{a},{b}", ("0", "1"), _NONE, None),
    "units-in-cells": _sample("Time,CH1,CH2", "{us:.0f} us,{a} V,{b}V"),
    "rate-in-title": _sample("Sample rate: 500 kS/s\nCH1,CH2\nV,V", "{a},{b}"),
    "grouped-rate": _sample("Sample rate: 500,000 Hz\nCH1,CH2\nV,V", "{a},{b}"),
    "x-y": _sample("x,y", "{a},{b}", ("x", "y"), _NONE, None),
    "numeric-titles": _sample("Run 5\n2020,2,2\n48\nTime (ms),CH1 (V),CH2 (V)", "{ms:.3f},{a},{b}"),
    "one-column": _sample("", "{a}", ("",), _NONE, None),
    "one-named-column": _sample("Voltage (V)", "{a}", ("Voltage",), rate=None),
    "two-bare-columns": _sample("", "{a},{b}", _NONE, _NONE, None),
}
