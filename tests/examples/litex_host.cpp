// Stands for the processor of examples/litex/soc.py: runs its firmware over the `host` port.
#include <cstdint>

#include "Vtop.h"
#include "verilated.h"

static VerilatedContext context;
static Vtop soc{&context};

static void tick() {
    for (int level : {1, 0}) {
        soc.clock = level;
        soc.eval();
    }
}

extern "C" uint32_t transfer(uint32_t address, bool writes, uint32_t word) {
    soc.host_adr = address >> 2;
    soc.host_we = writes;
    soc.host_dat_w = word;
    soc.host_sel = 15;
    soc.host_cyc = soc.host_stb = 1;
    for (soc.eval(); !soc.host_ack;) tick();
    word = soc.host_dat_r;
    tick();
    soc.host_cyc = soc.host_stb = 0;
    tick();
    return word;
}

extern "C" void reset() {
    for (int level : {1, 1, 0}) {
        soc.reset = level;
        tick();
    }
}

extern "C" {
void (*flush_cpu_dcache)();  // the test plays the cache
}

#define DENOISER_READ(address) transfer(address, false, 0)
#define DENOISER_WRITE(address, word) transfer(address, true, word)
extern "C" {
#include "firmware.c"
}

#ifdef DENOISER_MEMORY_BASE_OFFSET
extern "C" int release_memory() { return denoiser_release_memory(DENOISER_BASE, POLLS); }
#endif
