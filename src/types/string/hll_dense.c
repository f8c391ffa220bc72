#include "types/string/hll_dense.h"

#include <endian.h>

enum { RANK_BITS = 6, GROUP_REGISTERS = 4, GROUP_BYTES = 3 };

static size_t group_offset(size_t index) {
    return HLL_HEADER_SIZE + index / GROUP_REGISTERS * GROUP_BYTES;
}

/* The four registers among which is the one at `index`. */
static uint32_t load_group(const char *hll, size_t index) {
    const uint8_t *at = (const uint8_t *)hll + group_offset(index);
    return at[0] | (uint32_t)at[1] << 8 | (uint32_t)at[2] << 16;
}

static void store_group(char *hll, size_t index, uint32_t group) {
    for (size_t i = 0; i < GROUP_BYTES; i++) hll[group_offset(index) + i] = (char)(group >> 8 * i);
}

bool hll_dense_raise(char *hll, HllMark mark) {
    uint32_t group = load_group(hll, mark.index);
    unsigned shift = mark.index % GROUP_REGISTERS * RANK_BITS;
    uint32_t rank = (group >> shift) & HLL_DENSE_RANK_MAX;
    if (rank >= mark.rank) return false;
    store_group(hll, mark.index, group + ((mark.rank - rank) << shift));
    return true;
}

/* Gives each of a group's registers a byte, the first one the least significant. */
static uint64_t spread(uint32_t group) {
    return (group & 0x3fU) | (group << 2 & 0x3f00U) | (group << 4 & 0x3f0000U) |
           (group << 6 & 0x3f000000U);
}

/* The greater of each pair of bytes, all of which are below 128. */
static uint64_t greater_bytes(uint64_t a, uint64_t b) {
    const uint64_t top_bits = 0x8080808080808080U;
    uint64_t a_wins = ((((a | top_bits) - b) & top_bits) >> 7) * 0xff;
    return (a & a_wins) | (b & ~a_wins);
}

void hll_dense_merge_into(HllRegisters *registers, const char *hll) {
    for (size_t index = 0; index < HLL_REGISTERS; index += 2 * GROUP_REGISTERS) {
        uint64_t theirs =
            spread(load_group(hll, index)) | spread(load_group(hll, index + GROUP_REGISTERS)) << 32;
        uint64_t ours;
        memcpy(&ours, &registers->ranks[index], sizeof ours);
        ours = greater_bytes(ours, htole64(theirs));
        memcpy(&registers->ranks[index], &ours, sizeof ours);
    }
}

void hll_dense_write(char *hll, const HllRegisters *registers) {
    for (size_t index = 0; index < HLL_REGISTERS; index += GROUP_REGISTERS) {
        uint32_t group = 0;
        for (size_t i = 0; i < GROUP_REGISTERS; i++) {
            group |= (uint32_t)registers->ranks[index + i] << i * RANK_BITS;
        }
        store_group(hll, index, group);
    }
}
