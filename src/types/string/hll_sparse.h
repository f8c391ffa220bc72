/* The sparse form of a HyperLogLog: after the header, runs of registers that have the same rank.
 *
 *   00llllll            1 to 64 zeros
 *   01llllll llllllll   1 to 16,384 zeros
 *   1rrrrrll            1 to 4 registers of rank 1 to 32
 *
 * Lengths and ranks are stored less one. Each function takes the whole string, which must be intact
 * for all but the first two. */
#pragma once

#include "types/string/hll_estimate.h"

/* Adds registers that are all zero to a header. */
void hll_sparse_append_empty(Buffer *header);

bool hll_sparse_is_intact(Slice hll);

void hll_sparse_merge_into(HllRegisters *registers, Slice hll);

/* Adds every register to the tally. */
void hll_sparse_tally(HllTally *tally, Slice hll);

typedef enum {
    SPARSE_UNCHANGED,
    SPARSE_RAISED,
    SPARSE_OUTGROWN, /* also unchanged: the rank or the string would be too large for this form */
} SparseOutcome;

SparseOutcome hll_sparse_raise(Buffer *hll, HllMark mark, uint64_t max_bytes);

/* Lists the runs, as PFDEBUG DECODE does: "Z:100 v:3,1 z:20 ...". */
void hll_sparse_describe(Slice hll, Buffer *text);
