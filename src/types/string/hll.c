#include "types/string/hll.h"

#include "types/string/hll_dense.h"
#include "types/string/hll_sparse.h"

#include <endian.h>

#define MAGIC "HYLL"

enum { FORM_OFFSET = 4, COUNT_OFFSET = 8 };
enum { DENSE, SPARSE };

static const uint64_t count_is_stale = (uint64_t)1 << 63;

/* Up to eight bytes, the first one the least significant. */
static uint64_t load_little_endian(const char *bytes, size_t count) {
    uint64_t word = 0;
    memcpy(&word, bytes, count);
    return le64toh(word);
}

/* Austin Appleby's MurmurHash64A. The hash and its seed are part of the stored format. */
static uint64_t hash_of(Slice element) {
    const uint64_t seed = 0xadc83b19U;
    const uint64_t multiplier = 0xc6a4a7935bd1e995U;
    const int shift = 47;
    uint64_t hash = seed ^ (element.length * multiplier);
    for (; element.length >= 8; element = slice_after(element, 8)) {
        uint64_t word = load_little_endian(element.data, 8) * multiplier;
        hash = (hash ^ ((word ^ (word >> shift)) * multiplier)) * multiplier;
    }
    if (element.length > 0) {
        hash = (hash ^ load_little_endian(element.data, element.length)) * multiplier;
    }
    hash = (hash ^ (hash >> shift)) * multiplier;
    return hash ^ (hash >> shift);
}

HllMark hll_mark_of(Slice element) {
    uint64_t hash = hash_of(element);
    uint64_t rest = hash >> HLL_INDEX_BITS | (uint64_t)1 << (64 - HLL_INDEX_BITS);
    return (HllMark){(uint32_t)(hash % HLL_REGISTERS), (uint8_t)(__builtin_ctzll(rest) + 1)};
}

/* ---- The header ---- */

bool hll_is_recognised(Slice string) {
    if (string.length < HLL_HEADER_SIZE || memcmp(string.data, MAGIC, FORM_OFFSET) != 0) {
        return false;
    }
    return hll_is_dense(string) ? string.length == HLL_DENSE_SIZE
                                : string.data[FORM_OFFSET] == SPARSE;
}

bool hll_is_dense(Slice hll) {
    return hll.data[FORM_OFFSET] == DENSE;
}

bool hll_cached_count(Slice hll, uint64_t *count) {
    *count = load_little_endian(hll.data + COUNT_OFFSET, 8);
    return !(*count & count_is_stale);
}

void hll_cache_count(char *hll, uint64_t count) {
    uint64_t stored = htole64(count);
    memcpy(hll + COUNT_OFFSET, &stored, sizeof stored);
}

void hll_forget_count(char *hll) {
    hll_cache_count(hll, load_little_endian(hll + COUNT_OFFSET, 8) | count_is_stale);
}

/* ---- The registers ---- */

bool hll_is_intact(Slice hll) {
    return hll_is_dense(hll) || hll_sparse_is_intact(hll);
}

void hll_merge_into(HllRegisters *registers, Slice hll) {
    if (hll_is_dense(hll)) {
        hll_dense_merge_into(registers, hll.data);
    } else {
        hll_sparse_merge_into(registers, hll);
    }
}

uint64_t hll_count(Slice hll) {
    if (hll_is_dense(hll)) {
        HllRegisters registers = {0};
        hll_dense_merge_into(&registers, hll.data);
        return hll_estimate(&registers);
    }
    HllTally tally = {0};
    hll_sparse_tally(&tally, hll);
    return hll_estimate_from(&tally);
}

void hll_create(Buffer *hll) {
    char header[HLL_HEADER_SIZE] = MAGIC;
    header[FORM_OFFSET] = SPARSE;
    buffer_append(hll, (Slice){header, sizeof header});
    hll_sparse_append_empty(hll);
}

/* Makes the string dense, with the union of its own registers and these. */
static void write_dense_union(Buffer *hll, HllRegisters *registers) {
    hll_merge_into(registers, buffer_slice(hll));
    hll->length = HLL_HEADER_SIZE;
    buffer_extend(hll, HLL_DENSE_SIZE - HLL_HEADER_SIZE);
    hll->data[FORM_OFFSET] = DENSE;
    hll_dense_write(hll->data, registers);
}

void hll_make_dense(Buffer *hll) {
    if (!hll_is_dense(buffer_slice(hll))) write_dense_union(hll, &(HllRegisters){0});
}

bool hll_raise(Buffer *hll, HllMark mark, uint64_t sparse_max_bytes) {
    if (!hll_is_dense(buffer_slice(hll))) {
        SparseOutcome outcome = hll_sparse_raise(hll, mark, sparse_max_bytes);
        if (outcome != SPARSE_OUTGROWN) return outcome == SPARSE_RAISED;
        hll_make_dense(hll);
    }
    return hll_dense_raise(hll->data, mark);
}

void hll_raise_all(Buffer *hll, const HllRegisters *registers, uint64_t sparse_max_bytes) {
    for (uint32_t index = 0; index < HLL_REGISTERS; index++) {
        if (hll_is_dense(buffer_slice(hll))) {
            HllRegisters all = *registers;
            write_dense_union(hll, &all);
            return;
        }
        uint8_t rank = registers->ranks[index];
        if (rank > 0) hll_raise(hll, (HllMark){index, rank}, sparse_max_bytes);
    }
}
