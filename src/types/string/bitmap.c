#include "types/string/bitmap.h"

enum { WORD_BYTES = sizeof(uint64_t) };

static uint64_t load_word(const void *bytes) {
    uint64_t word;
    memcpy(&word, bytes, sizeof word);
    return word;
}

static unsigned mask_of(uint64_t offset) {
    return 0x80U >> (offset % 8);
}

bool bitmap_get(Slice bitmap, uint64_t offset) {
    return offset / 8 < bitmap.length && ((uint8_t)bitmap.data[offset / 8] & mask_of(offset));
}

void bitmap_set(char *bytes, uint64_t offset, bool bit) {
    unsigned others = (uint8_t)bytes[offset / 8] & ~mask_of(offset);
    bytes[offset / 8] = (char)(bit ? others | mask_of(offset) : others);
}

/* ---- Counting. The baseline CPU has no instruction for it. ---- */

static uint64_t ones_in_word(uint64_t word) {
    word -= (word >> 1) & 0x5555555555555555U;
    word = (word & 0x3333333333333333U) + ((word >> 2) & 0x3333333333333333U);
    word = (word + (word >> 4)) & 0x0f0f0f0f0f0f0f0fU;
    return (word * 0x0101010101010101U) >> 56;
}

/* Adds three words as 64 separate sums of one bit each, and returns the carries. */
static uint64_t add_columns(uint64_t *sum, uint64_t a, uint64_t b) {
    uint64_t carries = (a & b) | (*sum & (a ^ b));
    *sum ^= a ^ b;
    return carries;
}

/* Adds four words into the columns' ones and twos, and returns the carries that are worth four. */
static inline uint64_t add_four_words(uint64_t *ones, uint64_t *twos, const char *at) {
    uint64_t first = add_columns(ones, load_word(at), load_word(at + WORD_BYTES));
    uint64_t second =
        add_columns(ones, load_word(at + 2 * WORD_BYTES), load_word(at + 3 * WORD_BYTES));
    return add_columns(twos, first, second);
}

/* Harley and Seal's method: only the carries out of every eight words need counting. */
static uint64_t ones_in_bytes(const char *at, size_t length) {
    uint64_t ones = 0;
    uint64_t twos = 0;
    uint64_t fours = 0;
    uint64_t total = 0;
    for (; length >= 8 * WORD_BYTES; at += 8 * WORD_BYTES, length -= 8 * WORD_BYTES) {
        uint64_t first = add_four_words(&ones, &twos, at);
        uint64_t second = add_four_words(&ones, &twos, at + 4 * WORD_BYTES);
        total += 8 * ones_in_word(add_columns(&fours, first, second));
    }
    total += 4 * ones_in_word(fours) + 2 * ones_in_word(twos) + ones_in_word(ones);
    for (; length >= WORD_BYTES; at += WORD_BYTES, length -= WORD_BYTES) {
        total += ones_in_word(load_word(at));
    }
    uint64_t rest = 0;
    memcpy(&rest, at, length);
    return total + ones_in_word(rest);
}

uint64_t bitmap_count(Slice bitmap, BitRange range) {
    size_t first = range.first / 8;
    size_t last = range.last / 8;
    unsigned before = (uint8_t)bitmap.data[first] & ~(0xffU >> (range.first % 8));
    unsigned after = (uint8_t)bitmap.data[last] & (0x7fU >> (range.last % 8));
    return ones_in_bytes(bitmap.data + first, last - first + 1) - ones_in_word(before << 8 | after);
}

/* ---- Finding ---- */

int64_t bitmap_find(Slice bitmap, BitRange range, bool bit) {
    uint64_t unwanted = bit ? 0 : UINT64_MAX;
    size_t at = range.first / 8;
    size_t last = range.last / 8;
    unsigned matches = (uint8_t)((uint8_t)bitmap.data[at] ^ unwanted) & (0xffU >> range.first % 8);
    if (!matches) {
        while (at + WORD_BYTES <= last && load_word(bitmap.data + at + 1) == unwanted) {
            at += WORD_BYTES;
        }
    }
    while (!matches && at < last) matches = (uint8_t)((uint8_t)bitmap.data[++at] ^ unwanted);
    if (!matches) return -1;
    uint64_t offset = at * 8 + (unsigned)__builtin_clz(matches << 24);
    return offset <= range.last ? (int64_t)offset : -1;
}

/* ---- Combining ---- */

static inline uint64_t apply(BitOperation operation, uint64_t a, uint64_t b) {
    switch (operation) {
    case BIT_AND: return a & b;
    case BIT_OR: return a | b;
    case BIT_XOR: return a ^ b;
    case BIT_NOT: break;
    }
    return ~b;
}

/* Inlined so that each operation gets a loop of its own, with no branch inside. */
__attribute__((always_inline)) static inline void fold(BitOperation operation, char *result,
                                                       Slice source) {
    size_t at = 0;
    for (; at + WORD_BYTES <= source.length; at += WORD_BYTES) {
        uint64_t word = apply(operation, load_word(result + at), load_word(source.data + at));
        memcpy(result + at, &word, sizeof word);
    }
    for (; at < source.length; at++) {
        result[at] = (char)apply(operation, (uint8_t)result[at], (uint8_t)source.data[at]);
    }
}

void bitmap_combine(char *result, size_t length, BitOperation operation, const Slice *sources,
                    size_t count) {
    size_t filled = sources[0].length;
    slice_copy(result, sources[0]);
    memset(result + filled, 0, length - filled);
    if (operation == BIT_NOT) fold(BIT_NOT, result, sources[0]);
    for (size_t i = 1; i < count; i++) {
        Slice source = sources[i];
        if (operation == BIT_OR) {
            fold(BIT_OR, result, source);
        } else if (operation == BIT_XOR) {
            fold(BIT_XOR, result, source);
        } else {
            if (source.length < filled) {
                memset(result + source.length, 0, filled - source.length);
                filled = source.length;
            }
            fold(BIT_AND, result, (Slice){source.data, filled});
        }
    }
}
