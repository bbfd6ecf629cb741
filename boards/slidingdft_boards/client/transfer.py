"""Getting the bytes of one host run to the board."""

import time

from ..link import Status, poll_packet, samples_packet, wire
from .line import Line

_PACKETS_IN_FLIGHT = 4


class Transfer:
    """Sends within the board's window, and again from the last byte that was acknowledged.

    Attributes
    ----------
    received, taken : int
        As in the latest status, but without wrapping.
    """

    def __init__(self, line: Line, run: int, window: int) -> None:
        self._line, self._run, self._window = line, run, window
        self._piece = max(1, window // _PACKETS_IN_FLIGHT)
        self._sent = self.received = self.taken = 0
        self._since = time.monotonic()
        self._refused = False

    def acknowledge(self, status: Status) -> bool:
        """Take in a status of this run, and tell whether it shows progress."""
        wrap = 1 << wire.POSITION_BITS
        received = (status.received - self.received) % wrap
        taken = (status.taken - self.taken) % wrap
        self.received += received
        self.taken += taken
        self._sent = max(self._sent, self.received)
        if received:
            self._since, self._refused = time.monotonic(), False
        elif not taken:
            self._refused = self._sent > self.received
        return bool(received or taken)

    def send(self, data: bytearray, end: int) -> bool:
        """Send what may go now of `data[:end]`, and tell whether that meant going back."""
        again = False
        if self._line.is_due(self._since):
            # Silence may be a slow board. An answer that shows no progress means a loss.
            again, self._refused, self._since = self._refused, False, time.monotonic()
            if again:
                self._sent = self.received
            self._line.send(poll_packet())
        while (
            self._sent < (stop := min(self._sent + self._piece, end)) <= self.taken + self._window
        ):
            if self._sent == self.received:
                self._since = time.monotonic()
            self._line.send(samples_packet(self._run, self._sent, bytes(data[self._sent : stop])))
            self._sent = stop
        return again
