/* Integers of any width at any offset of a bitmap, most significant bit first. */
#pragma once

#include "base/slice.h"

#include <stdint.h>

typedef struct {
    uint64_t offset; /* in bits */
    unsigned width;  /* from 1 to 64 if signed, and to 63 if not */
    bool is_signed;
} BitField;

typedef enum { OVERFLOW_WRAP, OVERFLOW_SATURATE, OVERFLOW_FAIL } OverflowRule;

/* How long a string must be to hold the field. */
size_t bitfield_end(BitField field);

/* Bits past the end read as 0. */
int64_t bitfield_get(Slice bitmap, BitField field);

/* The field must lie inside the bytes. Bits of `value` that it has no room for are dropped. */
void bitfield_set(char *bytes, BitField field, int64_t value);

/* What the field would hold if it were given `wanted`. False if the rule is to fail. */
bool bitfield_fit(BitField field, OverflowRule rule, __int128_t wanted, int64_t *value);
