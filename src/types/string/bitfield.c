#include "types/string/bitfield.h"

size_t bitfield_end(BitField field) {
    return (field.offset + field.width + 7) / 8;
}

static uint64_t low_bits(BitField field) {
    return UINT64_MAX >> (64 - field.width);
}

/* The number that the field's width of low bits stands for. */
static int64_t value_of(BitField field, uint64_t bits) {
    uint64_t sign = field.is_signed ? (uint64_t)1 << (field.width - 1) : 0;
    return (int64_t)(((bits & low_bits(field)) ^ sign) - sign);
}

/* The bytes that the field touches, nine at most, as one number. */
static __uint128_t load_window(Slice bitmap, BitField field) {
    __uint128_t window = 0;
    for (size_t at = field.offset / 8; at < bitfield_end(field); at++) {
        window = window << 8 | (at < bitmap.length ? (uint8_t)bitmap.data[at] : 0U);
    }
    return window;
}

/* How many bits of the window follow the field. */
static uint64_t bits_after(BitField field) {
    return bitfield_end(field) * 8 - field.offset - field.width;
}

int64_t bitfield_get(Slice bitmap, BitField field) {
    return value_of(field, (uint64_t)(load_window(bitmap, field) >> bits_after(field)));
}

void bitfield_set(char *bytes, BitField field, int64_t value) {
    size_t end = bitfield_end(field);
    __uint128_t window = load_window((Slice){bytes, end}, field);
    window &= ~((__uint128_t)low_bits(field) << bits_after(field));
    window |= (__uint128_t)((uint64_t)value & low_bits(field)) << bits_after(field);
    for (size_t at = end; at > field.offset / 8; window >>= 8) bytes[--at] = (char)window;
}

bool bitfield_fit(BitField field, OverflowRule rule, __int128_t wanted, int64_t *value) {
    int64_t most = (int64_t)(field.is_signed ? low_bits(field) >> 1 : low_bits(field));
    int64_t least = field.is_signed ? -most - 1 : 0;
    *value = value_of(field, (uint64_t)wanted);
    if (*value == wanted || rule == OVERFLOW_WRAP) return true;
    *value = wanted > most ? most : least;
    return rule == OVERFLOW_SATURATE;
}
