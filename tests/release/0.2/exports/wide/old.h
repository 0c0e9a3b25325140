/* Written by knnwave export, release 0.2.0. The registers of old.
 * SPDX-License-Identifier: BSD-2-Clause
 *
 * Each register is 32 bits, at the byte _OFFSET from the core's base address.
 * A field's value is (word & _MASK) >> _SHIFT.
 */
#ifndef OLD_REGISTERS_H
#define OLD_REGISTERS_H

#define OLD_MIN_SIZE 8u
#define OLD_MAX_WIDTH 32u
#define OLD_MAX_HEIGHT 32u
#define OLD_BITS 8u

#define OLD_CONTROL_OFFSET 0x00u
#define OLD_CONTROL_RESET 0x00000000u
/* Switch impulse removal off. (rw) */
#define OLD_CONTROL_BYPASS_IMPULSES_SHIFT 0u
#define OLD_CONTROL_BYPASS_IMPULSES_MASK 0x00000001u
/* Switch shrinkage off. (rw) */
#define OLD_CONTROL_BYPASS_SHRINKAGE_SHIFT 1u
#define OLD_CONTROL_BYPASS_SHRINKAGE_MASK 0x00000002u
/* Use the measured noise, once there is one. (rw) */
#define OLD_CONTROL_AUTO_NOISE_SHIFT 2u
#define OLD_CONTROL_AUTO_NOISE_MASK 0x00000004u
/* Use the measured vouchers, once a frame has passed. (rw) */
#define OLD_CONTROL_AUTO_VOUCHERS_SHIFT 3u
#define OLD_CONTROL_AUTO_VOUCHERS_MASK 0x00000008u
/* New frames keep the last frame's settings, so that several can change together. (rw) */
#define OLD_CONTROL_HOLD_SHIFT 4u
#define OLD_CONTROL_HOLD_MASK 0x00000010u
/* While set, the frame in the core is cut short, and new ones are dropped. (rw) */
#define OLD_CONTROL_ABORT_SHIFT 5u
#define OLD_CONTROL_ABORT_MASK 0x00000020u

#define OLD_STATUS_OFFSET 0x04u
#define OLD_STATUS_RESET 0x00000000u
/* A frame is in the core. (ro) */
#define OLD_STATUS_BUSY_SHIFT 0u
#define OLD_STATUS_BUSY_MASK 0x00000001u
/* The noise has been measured. (ro) */
#define OLD_STATUS_NOISE_KNOWN_SHIFT 1u
#define OLD_STATUS_NOISE_KNOWN_MASK 0x00000002u
/* The source has stopped in mid-frame. (ro) */
#define OLD_STATUS_STALLED_SHIFT 2u
#define OLD_STATUS_STALLED_MASK 0x00000004u

#define OLD_ERROR_OFFSET 0x08u
#define OLD_ERROR_RESET 0x00000000u
/* A line ended early, and was padded. (w1c) */
#define OLD_ERROR_EOL_EARLY_SHIFT 0u
#define OLD_ERROR_EOL_EARLY_MASK 0x00000001u
/* A line ran long, and was cut. (w1c) */
#define OLD_ERROR_EOL_LATE_SHIFT 1u
#define OLD_ERROR_EOL_LATE_MASK 0x00000002u
/* A frame started before the last had ended, which was cut short. (w1c) */
#define OLD_ERROR_SOF_EARLY_SHIFT 2u
#define OLD_ERROR_SOF_EARLY_MASK 0x00000004u
/* Pixels came outside any frame, and were dropped. (w1c) */
#define OLD_ERROR_SOF_LATE_SHIFT 3u
#define OLD_ERROR_SOF_LATE_MASK 0x00000008u
/* The width or height was impossible, and the frame was dropped. (w1c) */
#define OLD_ERROR_BAD_SIZE_SHIFT 4u
#define OLD_ERROR_BAD_SIZE_MASK 0x00000010u

#define OLD_IRQ_ENABLE_OFFSET 0x0Cu
#define OLD_IRQ_ENABLE_RESET 0x00000000u
/* This error raises `irq`. (rw) */
#define OLD_IRQ_ENABLE_EOL_EARLY_SHIFT 0u
#define OLD_IRQ_ENABLE_EOL_EARLY_MASK 0x00000001u
/* This error raises `irq`. (rw) */
#define OLD_IRQ_ENABLE_EOL_LATE_SHIFT 1u
#define OLD_IRQ_ENABLE_EOL_LATE_MASK 0x00000002u
/* This error raises `irq`. (rw) */
#define OLD_IRQ_ENABLE_SOF_EARLY_SHIFT 2u
#define OLD_IRQ_ENABLE_SOF_EARLY_MASK 0x00000004u
/* This error raises `irq`. (rw) */
#define OLD_IRQ_ENABLE_SOF_LATE_SHIFT 3u
#define OLD_IRQ_ENABLE_SOF_LATE_MASK 0x00000008u
/* This error raises `irq`. (rw) */
#define OLD_IRQ_ENABLE_BAD_SIZE_SHIFT 4u
#define OLD_IRQ_ENABLE_BAD_SIZE_MASK 0x00000010u

#define OLD_VERSION_OFFSET 0x10u
#define OLD_VERSION_RESET 0x00000200u
/* The release's major number. (ro) */
#define OLD_VERSION_MAJOR_SHIFT 16u
#define OLD_VERSION_MAJOR_MASK 0x00FF0000u
/* The release's minor number. (ro) */
#define OLD_VERSION_MINOR_SHIFT 8u
#define OLD_VERSION_MINOR_MASK 0x0000FF00u
/* The release's patch number. (ro) */
#define OLD_VERSION_PATCH_SHIFT 0u
#define OLD_VERSION_PATCH_MASK 0x000000FFu

#define OLD_FRAME_COUNT_OFFSET 0x14u
#define OLD_FRAME_COUNT_RESET 0x00000000u
/* Frames finished since reset. (ro) */
#define OLD_FRAME_COUNT_SHIFT 0u
#define OLD_FRAME_COUNT_MASK 0xFFFFFFFFu

#define OLD_IMPULSE_COUNT_OFFSET 0x18u
#define OLD_IMPULSE_COUNT_RESET 0x00000000u
/* Impulses in the last frame. (ro) */
#define OLD_IMPULSE_COUNT_SHIFT 0u
#define OLD_IMPULSE_COUNT_MASK 0x00000FFFu

#define OLD_BUILD_OFFSET 0x1Cu
#define OLD_BUILD_RESET 0x00080020u
/* The widest frame. (ro) */
#define OLD_BUILD_MAX_WIDTH_SHIFT 0u
#define OLD_BUILD_MAX_WIDTH_MASK 0x0000FFFFu
/* Bits in a sample. (ro) */
#define OLD_BUILD_BITS_SHIFT 16u
#define OLD_BUILD_BITS_MASK 0x001F0000u

#define OLD_WIDTH_OFFSET 0x20u
#define OLD_WIDTH_RESET 0x00000020u
/* Pixels in a line. (rw) */
#define OLD_WIDTH_SHIFT 0u
#define OLD_WIDTH_MASK 0x0000FFFFu

#define OLD_HEIGHT_OFFSET 0x24u
#define OLD_HEIGHT_RESET 0x00000020u
/* Lines in a frame. (rw) */
#define OLD_HEIGHT_SHIFT 0u
#define OLD_HEIGHT_MASK 0x0000FFFFu

#define OLD_K_FRACTION_OFFSET 0x28u
#define OLD_K_FRACTION_RESET 0x0000000Cu
/* K is this many sixteenths of the clean neighbours; 0 means all. (rw) */
#define OLD_K_FRACTION_SHIFT 0u
#define OLD_K_FRACTION_MASK 0x0000000Fu

#define OLD_VOUCHERS_OFFSET 0x2Cu
#define OLD_VOUCHERS_RESET 0x00000004u
/* How many like neighbours clear a black or white pixel. (rw) */
#define OLD_VOUCHERS_SHIFT 0u
#define OLD_VOUCHERS_MASK 0x0000000Fu

#define OLD_LOW_OFFSET 0x30u
#define OLD_LOW_RESET 0x00000000u
/* Samples up to this one are black. (rw) */
#define OLD_LOW_SHIFT 0u
#define OLD_LOW_MASK 0x000000FFu

#define OLD_HIGH_OFFSET 0x34u
#define OLD_HIGH_RESET 0x000000FFu
/* Samples from this one up are white. (rw) */
#define OLD_HIGH_SHIFT 0u
#define OLD_HIGH_MASK 0x000000FFu

#define OLD_CHROMA_HIGH_OFFSET 0x38u
#define OLD_CHROMA_HIGH_RESET 0x000000FFu
/* The same for Cb and Cr. (rw) */
#define OLD_CHROMA_HIGH_SHIFT 0u
#define OLD_CHROMA_HIGH_MASK 0x000000FFu

#define OLD_NOISE_1_OFFSET 0x40u
#define OLD_NOISE_1_RESET 0x000000A0u
/* Noise sigma at level 1, in sixteenths. (rw) */
#define OLD_NOISE_1_SHIFT 0u
#define OLD_NOISE_1_MASK 0x000007FFu

#define OLD_THRESHOLD_1_OFFSET 0x50u
#define OLD_THRESHOLD_1_RESET 0x00000018u
/* Threshold 1 of the detector. (rw) */
#define OLD_THRESHOLD_1_SHIFT 0u
#define OLD_THRESHOLD_1_MASK 0x000000FFu

#endif
