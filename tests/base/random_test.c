#include "base/random.h"
#include "support/test.h"

TEST(bounded_numbers_and_fractions_are_evenly_spread) {
    Random random = {1};
    int below[10] = {0};
    int fractions[10] = {0};
    for (int i = 0; i < 100000; i++) {
        below[random_below(&random, 10)]++;
        fractions[(int)(random_fraction(&random) * 10)]++;
    }
    for (size_t i = 0; i < 10; i++) {
        CHECK_BETWEEN(below[i], 9500, 10500);
        CHECK_BETWEEN(fractions[i], 9500, 10500);
    }
}

TEST(the_system_gives_different_bytes_each_time) {
    char first[32] = "";
    char second[32] = "";
    random_from_system(first, sizeof first);
    random_from_system(second, sizeof second);
    CHECK(memcmp(first + 16, second + 16, 16) != 0);
}
