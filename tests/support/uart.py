"""A host at the UART pins of a simulated board."""

from fractions import Fraction

import numpy as np

from slidingdft_boards import link


class Host:
    """Resets the board on `bench`, and keeps what it sends in `line` and `packets`.

    `spoil`, if set, changes every stretch of bytes on its way to the board.
    """

    def __init__(self, bench, clocks_per_bit, watch=()):
        self.bench, self.period = bench, Fraction(clocks_per_bit)
        self.decoder, self.packets, self.line = link.Decoder(), [], b""
        self.watched = {name: [] for name in watch}
        self.spoil = None
        self._levels = b""
        bench.set("rx", 1)
        bench.reset()

    def send(self, data):
        data = self.spoil(data) if self.spoil else data
        bits = [bit for byte in data for bit in [0, *(byte >> k & 1 for k in range(8)), 1]]
        clocks = np.arange(int(len(bits) * self.period))
        self._run(np.array(bits, int)[clocks * self.period.denominator // self.period.numerator])

    def wait(self, byte_times):
        self._run(np.ones(int(10 * byte_times * self.period), int))

    def until(self, done, byte_times=100_000):
        for _ in range(byte_times // 20):
            if done():
                return
            self.wait(20)
        raise AssertionError(f"nothing came of waiting; last packets: {self.packets[-3:]}")

    def ask(self, data):
        """Send bytes, and give a status that the board took after them."""
        self.send(data)
        self.drain()
        before = len(self.of(link.Status))
        self.send(link.poll_packet())
        self.until(lambda: len(self.of(link.Status)) > before)
        return self.of(link.Status)[-1]

    def drain(self):
        """Wait until all that the board had queued for the line has come."""
        self.wait(600)

    def of(self, kind):
        return [packet for packet in self.packets if isinstance(packet, kind)]

    def frames(self, run):
        return [frame for frame in self.of(link.Frame) if frame.run == run]

    def status(self, run):
        return next((status for status in self.of(link.Status)[::-1] if status.run == run), None)

    def start(self, run, live=False):
        for _ in range(50):
            self.send(link.start_packet(run, live=live))
            self.wait(300)
            if self.status(run):
                return
        raise AssertionError("the start packet was never acknowledged")

    def stream(self, run, data, piece=127, patience=200):
        """Send within the window, going back to the last byte acknowledged after a silence.

        Returns the number of times that it went back.
        """
        buffer = self.decoder.description.buffer
        sent = received = taken = waited = retries = 0
        while taken < len(data):
            status = self.status(run)
            gained = (status.received - received) % 65536, (status.taken - taken) % 65536
            received, taken = received + gained[0], taken + gained[1]
            waited = 0 if any(gained) else waited + 1
            sent = max(sent, received)
            chunk = data[sent : min(sent + piece, taken + buffer)]
            if chunk:
                self.send(link.samples_packet(run, sent, chunk))
                sent += len(chunk)
            elif waited > patience:
                sent, waited, retries = received, 0, retries + 1
                assert retries < 200, "the stream makes no progress"
                self.send(link.poll_packet())
            else:
                self.wait(20)
        return retries

    def _run(self, rx):
        if not len(rx):
            return
        seen = self.bench.run(len(rx), drive={"rx": rx}, watch=["tx", *self.watched])
        for name, values in self.watched.items():
            values.append(seen[name])
        levels, at, got = self._levels + bytes(seen["tx"].astype(np.uint8)), 0, bytearray()
        middles = [int((bit + Fraction(1, 2)) * self.period) for bit in range(10)]
        while 0 <= (at := levels.find(0, at)) < len(levels) - middles[-1]:
            start, *bits, stop = (levels[at + middle] for middle in middles)
            assert (start, stop) == (0, 1), "not 8N1"
            got.append(sum(bit << k for k, bit in enumerate(bits)))
            at += middles[-1]
        self._levels = levels[at:] if at >= 0 else b""
        self.line += got
        self.packets += self.decoder.feed(got)
