/* Denoises a frame in the memory of soc.py's SoC, with the exported driver. */
#include <generated/csr.h>
#include <generated/mem.h>
#include <system.h>

#include "denoiser_driver.h"

#define POLLS 100000u /* and one more for each byte */

/* A DMA's `base` is two words, the high one first. */
#define START(dma, address, bytes)                              \
    do {                                                        \
        DENOISER_WRITE(CSR_##dma##_ENABLE_ADDR, 0u);            \
        DENOISER_WRITE(CSR_##dma##_BASE_ADDR + 4, (address));   \
        DENOISER_WRITE(CSR_##dma##_LENGTH_ADDR, (bytes));       \
        DENOISER_WRITE(CSR_##dma##_ENABLE_ADDR, 1u);            \
    } while (0)

/* Each line starts on a whole word, and `to` has `room` bytes. False if the size is impossible, or
   the frame did not pass. */
bool denoise(uint32_t from, uint32_t to, uint32_t room, uint32_t width, uint32_t height) {
    const uint32_t bytes = (width + 3) / 4 * 4 * height;
    bool done = false;
    if (room < bytes || !denoiser_init(DENOISER_BASE) ||
        !denoiser_set_size(DENOISER_BASE, width, height))
        return false;
#ifdef DENOISER_MEMORY_BASE_OFFSET
    /* A temporal core keeps its last frame in the SDRAM's third quarter; leave that to it. */
    if (!denoiser_set_memory(DENOISER_BASE, MAIN_RAM_BASE + MAIN_RAM_SIZE / 2, MAIN_RAM_SIZE / 4))
        return false;
#endif
    /* The DMAs go past the processor's cache: they must see its writes, and it theirs. */
    flush_cpu_dcache();
    /* The writer stops at the frame's `last`, so it may be given more room than it needs. */
    START(WRITER, to, room);
    START(READER, from, bytes);
    for (uint32_t poll = 0; poll < POLLS + bytes && !done; ++poll)
        done = DENOISER_READ(CSR_WRITER_DONE_ADDR) != 0;
    if (!done) denoiser_abort(DENOISER_BASE, POLLS);
    flush_cpu_dcache();
    return done && denoiser_take_errors(DENOISER_BASE) == 0;
}
