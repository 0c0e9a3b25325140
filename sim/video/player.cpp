// Plays a row of 16-bit words into port `i` on each clock, and records port `o`, for player.py.
#include <cstdint>
#include <cstring>

#include "Vtop.h"
#include "ram.h"
#include "verilated.h"

namespace {

struct Simulation {
    VerilatedContext context;
    Vtop top{&context};
    Ram ram;
};

}  // namespace

extern "C" {

Simulation* knnwave_open() { return new Simulation; }

void knnwave_close(Simulation* simulation) {
    simulation->top.final();
    delete simulation;
}

// Every buffer is little-endian, and no longer than its port.
void knnwave_set_settings(Simulation* simulation, const char* bytes, int64_t size) {
    std::memcpy(&simulation->top.settings, bytes, size);
}

void knnwave_get_status(Simulation* simulation, char* bytes, int64_t size) {
    std::memcpy(bytes, &simulation->top.status, size);
}

void knnwave_play(Simulation* simulation, int64_t clocks, const char* given, int64_t given_size,
                  char* seen, int64_t seen_size) {
    Vtop& top = simulation->top;
    for (; clocks > 0; --clocks, given += given_size, seen += seen_size) {
        std::memcpy(&top.i, given, given_size);
        top.clk = 0;
        top.eval();
        top.clk = 1;
        top.eval();
        simulation->ram.serve(&top);
        std::memcpy(seen, &top.o, seen_size);
    }
}

}  // extern "C"
