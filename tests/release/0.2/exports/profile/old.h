/* Written by knnwave export, release 0.2.0. The registers of old.
 * SPDX-License-Identifier: BSD-2-Clause
 *
 * This build takes its settings on pins, so it has only limits to state.
 */
#ifndef OLD_REGISTERS_H
#define OLD_REGISTERS_H

#define OLD_MIN_SIZE 8u
#define OLD_MAX_WIDTH 32u
#define OLD_MAX_HEIGHT 32u
#define OLD_BITS 12u

#endif
