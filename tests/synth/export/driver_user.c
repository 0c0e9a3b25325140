/* Uses all of the exported driver. Returns the line of the first check that fails, or 0. */
#include <stdint.h>

uint32_t bus_read(uintptr_t address);
void bus_write(uintptr_t address, uint32_t word);
uint32_t send_lines(const uint8_t *pixels, uint32_t width, uint32_t lines);
void clocks(uint32_t count);
int irq(void);

#define DRIVEN_READ(address) bus_read(address)
#define DRIVEN_WRITE(address, word) bus_write(address, word)
#include "driven_driver.h"

#define CHECK(condition) \
    if (!(condition)) return __LINE__

enum { BASE = 0x4000, WIDTH = 64, HEIGHT = 48 };

/* `rippled` is 100 but for a few small ripples, and `noisy` is a frame to measure. */
int use_driver(const uint8_t *rippled, const uint8_t *noisy, driven_measurements *found) {
    uint32_t ripples;
    CHECK(!driven_init(BASE + 4));
    CHECK(driven_init(BASE));
    CHECK(!driven_set_size(BASE, DRIVEN_MAX_WIDTH + 1, HEIGHT) && !driven_set_size(BASE, WIDTH, 7));
    CHECK(driven_set_size(BASE, WIDTH, HEIGHT));

    driven_bypass(BASE, true, true);
    CHECK(!driven_set_noise(BASE, 1u << 20) && driven_set_noise(BASE, 20 * 16));
    ripples = send_lines(rippled, WIDTH, HEIGHT);
    CHECK(ripples > 0);
    driven_bypass(BASE, false, false);
    CHECK(send_lines(rippled, WIDTH, HEIGHT) == 0);
    CHECK(!driven_set_strength(BASE, 64) && driven_set_strength(BASE, 0));
    CHECK(send_lines(rippled, WIDTH, HEIGHT) == ripples);
    CHECK(driven_take_errors(BASE) == 0 && !driven_busy(BASE));

    driven_interrupt_on(BASE, DRIVEN_ERROR_EOL_EARLY_MASK);
    send_lines(rippled, WIDTH - 1, 5);
    CHECK(irq() && driven_busy(BASE) && !driven_stalled(BASE));
    CHECK(driven_take_errors(BASE) == DRIVEN_ERROR_EOL_EARLY_MASK);
    CHECK(driven_take_errors(BASE) == 0 && !irq());
    clocks(20000);
    CHECK(driven_stalled(BASE) && !driven_abort(BASE, 0));
    CHECK(driven_abort(BASE, 1000) && !driven_busy(BASE) && !driven_stalled(BASE));

    driven_use_measured_noise(BASE);
    CHECK(bus_read(DRIVEN_CONTROL_OFFSET) & DRIVEN_CONTROL_AUTO_NOISE_MASK);
    CHECK(driven_init(BASE) && bus_read(DRIVEN_STRENGTH_OFFSET) == 16);
    CHECK(driven_set_size(BASE, WIDTH, HEIGHT));
    send_lines(noisy, WIDTH, HEIGHT);
    driven_measure(BASE, found);
    CHECK(found->noise_known && driven_take_errors(BASE) == 0);
    return 0;
}
