// Gives driver_user.c an AXI4-Lite master and a video source on the Verilated core.
#include <cstdint>

#include "Vtop.h"
#include "verilated.h"

static VerilatedContext context;
static Vtop core{&context};
static uint32_t changed;

static void tick() {
    changed += core.m_axis_video_tvalid && core.m_axis_video_tdata != 100;
    for (int level : {1, 0}) {
        core.aclk = level;
        core.eval();
    }
}

static void wait_for(const uint8_t& signal) {
    while (!signal) tick();
    tick();
}

extern "C" {

void clocks(uint32_t count) {
    while (count--) tick();
}

void reset() {
    core.m_axis_video_tready = core.s_axi_ctrl_bready = core.s_axi_ctrl_rready = 1;
    clocks(2);
    core.aresetn = 1;
}

uint32_t bus_read(uintptr_t address) {
    core.s_axi_ctrl_araddr = address;
    core.s_axi_ctrl_arvalid = 1;
    wait_for(core.s_axi_ctrl_arready);
    core.s_axi_ctrl_arvalid = 0;
    wait_for(core.s_axi_ctrl_rvalid);
    return core.s_axi_ctrl_rdata;
}

void bus_write(uintptr_t address, uint32_t word) {
    core.s_axi_ctrl_awaddr = address;
    core.s_axi_ctrl_wdata = word;
    core.s_axi_ctrl_wstrb = 15;
    core.s_axi_ctrl_awvalid = core.s_axi_ctrl_wvalid = 1;
    wait_for(core.s_axi_ctrl_awready);
    core.s_axi_ctrl_awvalid = core.s_axi_ctrl_wvalid = 0;
    wait_for(core.s_axi_ctrl_bvalid);
}

// Returns how many pixels came out that are not 100.
uint32_t send_lines(const uint8_t* pixels, uint32_t width, uint32_t lines) {
    changed = 0;
    for (uint32_t n = 0; n < width * lines; ++n) {
        core.s_axis_video_tdata = pixels[n];
        core.s_axis_video_tuser = n == 0;
        core.s_axis_video_tlast = (n + 1) % width == 0;
        core.s_axis_video_tvalid = 1;
        wait_for(core.s_axis_video_tready);
    }
    core.s_axis_video_tvalid = 0;
    clocks(lines < 8 ? 3000 : 10000);  // a whole frame waits for the noise meter
    return changed;
}

int irq() { return core.irq; }
}
