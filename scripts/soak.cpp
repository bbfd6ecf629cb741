// The test bench of scripts/soak, for Verilator.
//
//     bench TOTAL SILENCE SIZE HOP
//
// Feeds TOTAL samples and then SILENCE zeros. The first and the last of the TOTAL are those of
// stretch.bin; between them runs noise on a square wave at bin 1, which makes a recursion drift.
// The beats of all frames outside that middle part go to beats.bin.
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <vector>

#include "Vsdft.h"

int main(int, char **argv) {
  const uint64_t total = atoll(argv[1]), end = total + atoll(argv[2]);
  const uint64_t size = atoll(argv[3]), hop = atoll(argv[4]);
  std::vector<int16_t> stretch;
  std::ifstream in("stretch.bin", std::ios::binary);
  for (int16_t x; in.read(reinterpret_cast<char *>(&x), sizeof x);) stretch.push_back(x);
  const uint64_t early = stretch.size(), late = total - early;

  uint64_t random = 1;
  auto sample = [&](uint64_t n) -> int16_t {
    if (n >= total) return 0;
    if (n >= late) return stretch[n - late];
    if (n < early) return stretch[n];
    random = random * 6364136223846793005u + 1442695040888963407u;
    return (int16_t(random >> 48) >> 1) + (n % size < size / 2 ? 16384 : -16384);
  };

  Vsdft core;
  auto edge = [&](int level) { core.clk = level, core.eval(); };
  core.rst = 1, core.m_axis_tready = 1;
  edge(0), edge(1);
  core.rst = 0, core.s_axis_tvalid = 1, core.s_axis_tdata = sample(0);

  std::ofstream out("beats.bin", std::ios::binary);
  uint64_t sent = 0, frame = hop - 1, clocks = 0;
  for (int quiet = 0; frame < end; ++clocks) {
    edge(0);
    const bool taken = core.s_axis_tvalid && core.s_axis_tready;
    if (core.m_axis_tvalid) {
      if (frame < early || frame >= late)
        out.write(reinterpret_cast<char *>(&core.m_axis_tdata), BEAT_BYTES);
      if (core.m_axis_tlast) frame += hop;
    }
    quiet = taken || core.m_axis_tvalid ? 0 : quiet + 1;
    if (quiet > 10000) return fputs("the core hangs\n", stderr), 1;
    edge(1);
    if (taken) core.s_axis_tdata = sample(++sent), core.s_axis_tvalid = sent < end;
  }
  printf("%llu\n", static_cast<unsigned long long>(clocks));
}
