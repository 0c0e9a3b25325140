/* Written by knnwave export, release 0.2.0. A driver for old, in C99 or C++, with no state of its own.
 * SPDX-License-Identifier: BSD-2-Clause
 *
 * `base` is the core's address. Settings take effect with the next frame, each call's together.
 * Calls that change a setting must not interrupt one another.
 */
#ifndef OLD_DRIVER_H
#define OLD_DRIVER_H

#include <stdbool.h>
#include <stdint.h>

#include "old.h"

/* Define these two first if the registers are not plain memory. */
#ifndef OLD_READ
#define OLD_READ(address) (*(volatile uint32_t *)(address))
#endif
#ifndef OLD_WRITE
#define OLD_WRITE(address, word) (*(volatile uint32_t *)(address) = (word))
#endif

#define OLD_CHANNELS 2u
#define OLD_LEVELS 1u
#define OLD_PIXELS_PER_CLOCK 2u

typedef struct {
    uint32_t frames;   /* finished since reset */
    uint32_t impulses; /* in the last of them */
} old_measurements;

static inline bool old_flag(uintptr_t address, uint32_t mask) {
    return (OLD_READ(address) & mask) != 0;
}

/* Give the bits of `mask` in the control register those of `bits`; return the word as it was. */
static inline uint32_t old_control(uintptr_t base, uint32_t mask, uint32_t bits) {
    const uint32_t before = OLD_READ(base + OLD_CONTROL_OFFSET);
    OLD_WRITE(base + OLD_CONTROL_OFFSET, (before & ~mask) | (bits & mask));
    return before;
}

static inline uint32_t old_hold(uintptr_t base) {
    return old_control(base, OLD_CONTROL_HOLD_MASK, UINT32_MAX);
}

/* The errors since the last call, as OLD_ERROR_*_MASK bits. It clears just those. */
static inline uint32_t old_take_errors(uintptr_t base) {
    const uint32_t errors = OLD_READ(base + OLD_ERROR_OFFSET);
    OLD_WRITE(base + OLD_ERROR_OFFSET, errors);
    return errors;
}

/* Go back to the exported settings, with no error and no interrupt.
 * False, with nothing written, if the core at `base` is of another release, width or depth. */
static inline bool old_init(uintptr_t base) {
    if (OLD_READ(base + OLD_VERSION_OFFSET) != OLD_VERSION_RESET ||
        OLD_READ(base + OLD_BUILD_OFFSET) != OLD_BUILD_RESET)
        return false;
    old_hold(base);
    OLD_WRITE(base + OLD_THRESHOLD_1_OFFSET, OLD_THRESHOLD_1_RESET);
    OLD_WRITE(base + OLD_NOISE_1_OFFSET, OLD_NOISE_1_RESET);
    OLD_WRITE(base + OLD_CHROMA_HIGH_OFFSET, OLD_CHROMA_HIGH_RESET);
    OLD_WRITE(base + OLD_HIGH_OFFSET, OLD_HIGH_RESET);
    OLD_WRITE(base + OLD_LOW_OFFSET, OLD_LOW_RESET);
    OLD_WRITE(base + OLD_VOUCHERS_OFFSET, OLD_VOUCHERS_RESET);
    OLD_WRITE(base + OLD_K_FRACTION_OFFSET, OLD_K_FRACTION_RESET);
    OLD_WRITE(base + OLD_HEIGHT_OFFSET, OLD_HEIGHT_RESET);
    OLD_WRITE(base + OLD_WIDTH_OFFSET, OLD_WIDTH_RESET);
    OLD_WRITE(base + OLD_IRQ_ENABLE_OFFSET, OLD_IRQ_ENABLE_RESET);
    OLD_WRITE(base + OLD_CONTROL_OFFSET, OLD_CONTROL_RESET);
    old_take_errors(base);
    return true;
}

/* False, with nothing changed, if this build cannot take that size. */
static inline bool old_set_size(uintptr_t base, uint32_t width, uint32_t height) {
    uint32_t control;
    if (width < OLD_MIN_SIZE || width > OLD_MAX_WIDTH ||
        height < OLD_MIN_SIZE || height > OLD_MAX_HEIGHT)
        return false;
    control = old_hold(base);
    OLD_WRITE(base + OLD_WIDTH_OFFSET, width);
    OLD_WRITE(base + OLD_HEIGHT_OFFSET, height);
    OLD_WRITE(base + OLD_CONTROL_OFFSET, control);
    return true;
}

/* Remove white noise of this sigma, in sixteenths of a level. False if it is too large. */
static inline bool old_set_noise(uintptr_t base, uint32_t sixteenths) {
    uint32_t control;
    if (sixteenths > OLD_NOISE_1_MASK) return false;
    control = old_hold(base);
    OLD_WRITE(base + OLD_NOISE_1_OFFSET, sixteenths);
    OLD_WRITE(base + OLD_CONTROL_OFFSET, control & ~OLD_CONTROL_AUTO_NOISE_MASK);
    return true;
}

static inline void old_bypass(uintptr_t base, bool impulses, bool shrinkage) {
    const uint32_t first = OLD_CONTROL_BYPASS_IMPULSES_MASK;
    const uint32_t second = OLD_CONTROL_BYPASS_SHRINKAGE_MASK;
    old_control(base, first | second, (impulses ? first : 0u) | (shrinkage ? second : 0u));
}

/* Have these errors, and no others, raise `irq`. */
static inline void old_interrupt_on(uintptr_t base, uint32_t errors) {
    OLD_WRITE(base + OLD_IRQ_ENABLE_OFFSET, errors);
}

static inline bool old_busy(uintptr_t base) {
    return old_flag(base + OLD_STATUS_OFFSET, OLD_STATUS_BUSY_MASK);
}

/* Whether the source has stopped in mid-frame. */
static inline bool old_stalled(uintptr_t base) {
    return old_flag(base + OLD_STATUS_OFFSET, OLD_STATUS_STALLED_MASK);
}

/* End the frame in the core. That takes some lines' time, and a sink that takes them.
 * False if the core is still busy after `polls` more reads; it then finishes by itself. */
static inline bool old_abort(uintptr_t base, uint32_t polls) {
    bool busy;
    old_control(base, OLD_CONTROL_ABORT_MASK, UINT32_MAX);
    do busy = old_busy(base);
    while (busy && polls-- > 0);
    old_control(base, OLD_CONTROL_ABORT_MASK, 0u);
    return !busy;
}

/* If a frame ends meanwhile they are read again, so that all tell of one frame. */
static inline void old_measure(uintptr_t base, old_measurements *found) {
    do {
        found->frames = OLD_READ(base + OLD_FRAME_COUNT_OFFSET);
        found->impulses = OLD_READ(base + OLD_IMPULSE_COUNT_OFFSET);
    } while (found->frames != OLD_READ(base + OLD_FRAME_COUNT_OFFSET));
}

#endif
