/* SipHash, by Aumasson and Bernstein, with one round a word and three to finish. */
#include "base/key.h"

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "words are loaded as little-endian");

typedef struct {
    uint64_t v0, v1, v2, v3;
} Sip;

static inline uint64_t rotate(uint64_t bits, int count) {
    return bits << count | bits >> (64 - count);
}

static inline void sip_round(Sip *sip) {
    sip->v0 += sip->v1;
    sip->v2 += sip->v3;
    sip->v1 = rotate(sip->v1, 13) ^ sip->v0;
    sip->v3 = rotate(sip->v3, 16) ^ sip->v2;
    sip->v0 = rotate(sip->v0, 32) + sip->v3;
    sip->v2 += sip->v1;
    sip->v1 = rotate(sip->v1, 17) ^ sip->v2;
    sip->v3 = rotate(sip->v3, 21) ^ sip->v0;
    sip->v2 = rotate(sip->v2, 32);
}

static inline void sip_absorb(Sip *sip, uint64_t word) {
    sip->v3 ^= word;
    sip_round(sip);
    sip->v0 ^= word;
}

static inline uint64_t load(const char *bytes, size_t count) {
    uint64_t word = 0;
    memcpy(&word, bytes, count);
    return word;
}

/* The bytes after the last whole word. Overlapping loads fetch them without a loop, and without
 * reading outside the name. */
static inline uint64_t load_tail(Slice name) {
    const char *bytes = name.data;
    size_t length = name.length;
    if (length >= 8) return load(bytes + length - 8, 8) >> 8 >> (56 - 8 * (length % 8));
    if (length >= 4) return load(bytes, 4) | load(bytes + length - 4, 4) << 8 * (length - 4);
    if (length == 0) return 0;
    return load(bytes, 1) | load(bytes + length / 2, 1) << 8 * (length / 2) |
           load(bytes + length - 1, 1) << 8 * (length - 1);
}

uint64_t key_hash(const HashSeed *seed, Slice name) {
    Sip sip = {
        seed->words[0] ^ 0x736f6d6570736575U,
        seed->words[1] ^ 0x646f72616e646f6dU,
        seed->words[0] ^ 0x6c7967656e657261U,
        seed->words[1] ^ 0x7465646279746573U,
    };
    for (size_t at = 0; at + 8 <= name.length; at += 8) sip_absorb(&sip, load(name.data + at, 8));
    sip_absorb(&sip, load_tail(name) | (uint64_t)name.length << 56);

    sip.v2 ^= 0xff;
    sip_round(&sip);
    sip_round(&sip);
    sip_round(&sip);
    return sip.v0 ^ sip.v1 ^ sip.v2 ^ sip.v3;
}
