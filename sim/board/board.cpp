// Clocks the Verilated board for board.py, and plays the host's UART on its two wires.
#include <cstdint>
#include <string>

#include "Vtop.h"
#include "verilated.h"

namespace {

struct Board {
    VerilatedContext context;
    Vtop top{&context};
    double bit_clocks;       // the host's bit time, which need not be the board's
    double owed = 0;         // the part of a clock by which the last bit sent fell short
    double next_sample = 0;  // clocks until the host's receiver looks at the line
    int bits_heard = -1;     // of a byte, with its start bit; -1 between bytes
    unsigned shift = 0;
    std::string heard;

    void clock() {
        top.clk = 0;
        top.eval();
        top.clk = 1;
        top.eval();
        if (bits_heard < 0) {
            if (top.tx) return;
            bits_heard = 0;
            next_sample = bit_clocks / 2;
        }
        if (--next_sample > 0) return;
        next_sample += bit_clocks;
        if (bits_heard == 9) {
            if (top.tx) heard.push_back(char(shift >> 1));
            bits_heard = -1;
        } else {
            shift = shift >> 1 | top.tx << 8;
            ++bits_heard;
        }
    }

    void send_bit(int level) {
        top.rx = level;
        for (owed += bit_clocks; owed >= 1; --owed) clock();
    }
};

}  // namespace

extern "C" {

Board* knnwave_open(double bit_clocks) {
    auto* board = new Board;
    board->bit_clocks = bit_clocks;
    board->top.rx = board->top.rst = 1;
    board->clock();
    board->top.rst = 0;
    return board;
}

void knnwave_close(Board* board) {
    board->top.final();
    delete board;
}

// Sends the bytes back to back, then idles. Returns how many bytes `knnwave_heard` then holds.
int knnwave_exchange(Board* board, const uint8_t* bytes, int count, int stop_bits, int idle_bits) {
    board->heard.clear();
    for (int index = 0; index < count; ++index) {
        const unsigned framed = (~0u << 8 | bytes[index]) << 1;
        for (int bit = 0; bit < 9 + stop_bits; ++bit) board->send_bit(framed >> bit & 1);
    }
    while (idle_bits--) board->send_bit(1);
    return int(board->heard.size());
}

const char* knnwave_heard(Board* board) { return board->heard.data(); }

}  // extern "C"
