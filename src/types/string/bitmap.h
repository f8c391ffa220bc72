/* A string seen as a row of bits. Bit 0 is the most significant bit of the first byte. */
#pragma once

#include "base/slice.h"

#include <stdint.h>

/* Bits past the end read as 0. */
bool bitmap_get(Slice bitmap, uint64_t offset);

/* The bit must lie inside the bytes. */
void bitmap_set(char *bytes, uint64_t offset, bool bit);

/* From `first` to `last`, both included and both inside the bitmap. */
typedef struct {
    uint64_t first;
    uint64_t last;
} BitRange;

/* How many bits of the range are 1. */
uint64_t bitmap_count(Slice bitmap, BitRange range);

/* The offset of the range's first bit that equals `bit`, or -1. */
int64_t bitmap_find(Slice bitmap, BitRange range, bool bit);

typedef enum { BIT_AND, BIT_OR, BIT_XOR, BIT_NOT } BitOperation;

/* Fills `result` from one or more sources, or exactly one for BIT_NOT. None is longer than
 * `length`, and a shorter one is taken to end in zeros. */
void bitmap_combine(char *result, size_t length, BitOperation operation, const Slice *sources,
                    size_t count);
