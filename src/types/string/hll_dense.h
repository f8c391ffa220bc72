/* The dense form of a HyperLogLog: after the header, six bits a register, from each byte's least
 * significant bit up. Three bytes hold four registers:
 *
 *   | bbaaaaaa | ccccbbbb | ddddddcc |
 *
 * Each function takes the whole string, which has HLL_DENSE_SIZE bytes. */
#pragma once

#include "types/string/hll.h"

enum { HLL_DENSE_SIZE = HLL_HEADER_SIZE + HLL_REGISTERS / 4 * 3, HLL_DENSE_RANK_MAX = 63 };

/* True if the register rose. */
bool hll_dense_raise(char *hll, HllMark mark);

void hll_dense_merge_into(HllRegisters *registers, const char *hll);

/* Overwrites every register. */
void hll_dense_write(char *hll, const HllRegisters *registers);
