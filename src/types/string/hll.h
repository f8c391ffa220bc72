/* HyperLogLog: an estimate of how many distinct elements were seen, kept in a string. The bytes are
 * those that Redis stores, so a value can move between the two servers.
 *
 *   | "HYLL" | form: 1 | unused: 3 | cached count: 8, little-endian | registers ... |
 *
 * The count's top bit says that it is stale. The registers are dense (hll_dense.h) or sparse
 * (hll_sparse.h). A client can write any bytes to a string, so check one before using it. */
#pragma once

#include "base/buffer.h"

#include <stdint.h>

enum { HLL_HEADER_SIZE = 16, HLL_INDEX_BITS = 14, HLL_REGISTERS = 1 << HLL_INDEX_BITS };

/* What an element has to say: the register at `index` is at least `rank`. */
typedef struct {
    uint32_t index;
    uint8_t rank;
} HllMark;

/* All the registers, a byte each. All zeros is the empty set. */
typedef struct {
    uint8_t ranks[HLL_REGISTERS];
} HllRegisters;

HllMark hll_mark_of(Slice element);

uint64_t hll_estimate(const HllRegisters *registers);

/* ---- Any string ---- */

/* Whether it has a HyperLogLog's header and, if that says dense, its length. */
bool hll_is_recognised(Slice string);

/* ---- A string that is recognised ---- */

bool hll_is_dense(Slice hll);

/* Whether it has exactly HLL_REGISTERS registers. */
bool hll_is_intact(Slice hll);

/* False if the cached count is stale. */
bool hll_cached_count(Slice hll, uint64_t *count);
void hll_cache_count(char *hll, uint64_t count);
void hll_forget_count(char *hll);

/* ---- A string that is also intact ---- */

/* Raises `registers` to the string's, which makes them those of the union. */
void hll_merge_into(HllRegisters *registers, Slice hll);

/* The estimate, whatever is cached. */
uint64_t hll_count(Slice hll);

/* Writes an empty HyperLogLog to an empty buffer. */
void hll_create(Buffer *hll);

/* Applies a mark, and returns whether a register rose. A sparse string turns dense rather than grow
 * past `sparse_max_bytes`. The cached count is the caller's to forget. */
bool hll_raise(Buffer *hll, HllMark mark, uint64_t sparse_max_bytes);

/* The same for every register at once. */
void hll_raise_all(Buffer *hll, const HllRegisters *registers, uint64_t sparse_max_bytes);

void hll_make_dense(Buffer *hll);

/* ---- Checking the code itself ---- */

/* Tries both forms and the estimate on made-up elements. NULL, or what is wrong. */
const char *hll_self_test(Heap *heap);
