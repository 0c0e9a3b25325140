// Clocks the Verilated harness for verilator.py, which loads this as a shared library.
#include <cstdint>
#include <cstring>

#include "Vtop.h"
#include "ram.h"
#include "verilated.h"
#if VM_TRACE
#include "verilated_vcd_c.h"
#endif

namespace {

constexpr int kStages = 6, kFifoBeats = 8, kCueBeat = 1, kCueBlocked = 2;
constexpr int kPowerUpClocks = 16;
constexpr size_t kBeatBytes = sizeof Vtop::i_data;

struct Tape {  // as in backend.py
    const char* source;
    int64_t sent, send_until;
    char* words[kStages];
    int64_t* cycles[kStages];
    int64_t capacity[kStages], count[kStages], flushing[kStages], finished[kStages];
    int64_t cycle, first_sent_cycle;
    uint64_t random;
    int64_t idle, stall, offering;
    const char* cues;
    int64_t cue_count, fifo[kFifoBeats], written, taken, resetting;
};

// With a seed, whatever has no initial value starts as junk.
struct Context : VerilatedContext {
    explicit Context(int seed) {
        randReset(seed ? 2 : 0);
        randSeed(seed);
    }
};

struct Simulation {
    explicit Simulation(int seed) : context(seed) {}

    Context context;
    Vtop top{&context};
    Ram ram;
#if VM_TRACE
    VerilatedVcdC waveform;
#endif

    void set_clock(int level) {
        top.clk = level;
        top.eval();
        if (level) ram.serve(&top);
#if VM_TRACE
        if (waveform.isOpen()) waveform.dump(context.time());
        context.timeInc(1);
#endif
    }

    // The harness registers `reset`, so the core leaves it a clock later.
    void power_up() {
        top.i_valid = 0;
        for (int clock = 0; clock <= kPowerUpClocks; ++clock) {
            top.reset = clock < kPowerUpClocks;
            set_clock(0);
            set_clock(1);
        }
        context.time(0);
    }
};

}  // namespace

extern "C" {

Simulation* knnwave_open(const char* waveform_path, int seed) {
    auto* simulation = new Simulation(seed);
    if (seed) simulation->power_up();
#if VM_TRACE
    simulation->context.traceEverOn(true);
    simulation->top.trace(&simulation->waveform, 99);
    simulation->waveform.open(waveform_path);
#endif
    return simulation;
}

void knnwave_close(Simulation* simulation) {
    simulation->top.final();
    delete simulation;
}

// Both buffers are little-endian, and longer than their ports.
void knnwave_set_settings(Simulation* simulation, const char* bytes) {
    std::memcpy(&simulation->top.settings, bytes, sizeof simulation->top.settings);
}

void knnwave_get_status(Simulation* simulation, char* bytes) {
    std::memcpy(bytes, &simulation->top.status, sizeof simulation->top.status);
}

int knnwave_errors(Simulation* simulation) { return simulation->top.errors; }

void knnwave_advance(Simulation* simulation, Tape* tape, int64_t cycles) {
    Vtop& top = simulation->top;
    for (; cycles > 0; --cycles) {
        tape->random = tape->random * 6364136223846793005u + 1442695040888963407u;
        const bool camera = tape->cue_count > 0;
        const char cue = tape->cycle < tape->cue_count ? tape->cues[tape->cycle] : 0;
        if (camera)
            tape->offering = tape->taken < tape->written;
        else if (tape->sent < tape->send_until && int64_t(tape->random >> 56) >= tape->idle)
            tape->offering = 1;
        const int64_t beat = camera ? tape->fifo[tape->taken % kFifoBeats] : tape->sent;
        top.i_valid = tape->offering;
        top.reset = tape->resetting;
        if (tape->offering)
            std::memcpy(&top.i_data, tape->source + beat * kBeatBytes, kBeatBytes);
        else
            std::memset(&top.i_data, tape->random >> 40 & 255, kBeatBytes);
        top.o_ready = int64_t(tape->random >> 48 & 255) >= tape->stall && !(cue & kCueBlocked);
        simulation->set_clock(0);

        const void* words[kStages] = {&top.stage_0, &top.stage_1, &top.stage_2,
                                      &top.stage_3, &top.stage_4, &top.stage_5};
        for (int stage = 0; stage < kStages; ++stage) {
            if (top.frame_done >> stage & 1) {
                if (tape->flushing[stage]) tape->finished[stage] = tape->count[stage];
                tape->count[stage] = tape->finished[stage];
                tape->flushing[stage] = 0;
                continue;
            }
            if (!(top.seen >> stage & 1) || tape->flushing[stage]) continue;
            const int64_t index = tape->count[stage]++;
            if (index < tape->capacity[stage]) {
                std::memcpy(tape->words[stage] + index * kBeatBytes, words[stage], kBeatBytes);
                tape->cycles[stage][index] = tape->cycle;
            }
            tape->flushing[stage] = top.frame_end >> stage & 1;
        }
        const bool accepted = top.i_valid && top.i_ready;
        if (accepted && tape->taken == 0) tape->first_sent_cycle = tape->cycle;
        simulation->set_clock(1);
        ++tape->cycle;
        if (cue & kCueBeat && tape->written - tape->taken < kFifoBeats)
            tape->fifo[tape->written++ % kFifoBeats] = tape->sent;
        if (accepted) {
            tape->offering = 0;
            ++tape->taken;
        }
        if ((camera ? cue & kCueBeat : accepted) && ++tape->sent == tape->send_until) return;
    }
}

}  // extern "C"
