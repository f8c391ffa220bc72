#include "base/key.h"
#include "support/test.h"

/* The seed and the answers are CPython's under PYTHONHASHSEED=1, whose hash of bytes is
 * SipHash-1-3: hash(bytes(range(240, 240 - n, -1))) % 2**64 for n from 1. */
TEST(hashes_agree_with_an_independent_siphash) {
    const HashSeed seed = {{0xaed66ce184be2329U, 0xebe9bbf1f1499052U}};
    const uint64_t expected[] = {
        0x8156525a13465750U, 0x5a084889f6a0eda2U, 0xb6a5079be4e22bb7U, 0x9cb8027b2cdcbda7U,
        0xa32d53c76959b602U, 0x7a1d98e6ad30e123U, 0x872f84ae0589e88aU, 0x7ef45c10a729e46cU,
        0x54257e358d29915aU, 0xdbdd48fc7e7d3439U, 0x5562d5cccfc60108U, 0xf1795b39191758ddU,
        0x18031a2f10892d9bU, 0x218dba44b4348199U, 0xd779af8fe0c48914U, 0x6b57cc275d65462aU,
        0xae93dd41ec847f4cU, 0x8ad517ef54ce1a2dU, 0x2ecacbaa0667cf1eU, 0x1a1b4bd07588bb8eU,
        0x8e0ded7c79c93f45U, 0x9606fae277a0537eU, 0xab9429e0316fe30eU, 0xbbf476b1c9edc70dU,
    };
    char name[COUNT_OF(expected)];
    for (size_t i = 0; i < sizeof name; i++) {
        name[i] = (char)(240 - i);
        CHECK_EQUAL(key_hash(&seed, (Slice){name, i + 1}), expected[i]);
    }
}

TEST(even_the_empty_name_hashes_by_the_seed) {
    const HashSeed one = {{1, 2}};
    const HashSeed other = {{1, 3}};
    CHECK_EQUAL(key_hash(&one, (Slice){0}), key_hash(&one, SLICE("")));
    CHECK(key_hash(&one, SLICE("")) != key_hash(&other, SLICE("")));
}
