#include "base/random.h"
#include "types/string/hll_dense.h"

#include <math.h>

enum { REGISTER_ROUNDS = 16, ELEMENTS = 1000000, SPARSE_MAX_BYTES = 3000 };

static bool holds(const Buffer *hll, const HllRegisters *expected) {
    Slice string = buffer_slice(hll);
    if (!hll_is_recognised(string) || !hll_is_intact(string)) return false;
    HllRegisters found = {0};
    hll_merge_into(&found, string);
    return memcmp(&found, expected, sizeof found) == 0;
}

static void restart(Buffer *hll) {
    hll->length = 0;
    hll_create(hll);
}

static const char *check_dense_registers(Buffer *hll) {
    Random random = {1};
    for (int round = 0; round < REGISTER_ROUNDS; round++) {
        restart(hll);
        hll_make_dense(hll);
        HllRegisters expected;
        for (uint32_t index = 0; index < HLL_REGISTERS; index++) {
            expected.ranks[index] = (uint8_t)random_below(&random, HLL_DENSE_RANK_MAX + 1);
            hll_dense_raise(hll->data, (HllMark){index, expected.ranks[index]});
        }
        if (!holds(hll, &expected)) return "a dense register does not hold what it was given";
    }
    return NULL;
}

static const char *check_growth(Buffer *hll) {
    const double tolerance = 6 * 1.04 / sqrt(HLL_REGISTERS); /* six standard errors */
    HllRegisters expected = {0};
    restart(hll);
    uint64_t checkpoint = 1;
    for (uint64_t added = 1; added <= ELEMENTS; added++) {
        HllMark mark = hll_mark_of((Slice){(const char *)&added, sizeof added});
        hll_raise(hll, mark, SPARSE_MAX_BYTES);
        if (expected.ranks[mark.index] < mark.rank) expected.ranks[mark.index] = mark.rank;
        if (added < checkpoint) continue;
        checkpoint *= 10;

        Slice string = buffer_slice(hll);
        if (!holds(hll, &expected)) return "the registers do not match the elements";
        if (added < SPARSE_MAX_BYTES / 3 && hll_is_dense(string)) return "a small set is dense";
        uint64_t count = hll_count(string);
        if (count != hll_estimate(&expected)) return "the two forms give different counts";
        if (fabs((double)count - (double)added) > ceil(tolerance * (double)added)) {
            return "an estimate is too far from the truth";
        }
    }
    return NULL;
}

const char *hll_self_test(Heap *heap) {
    Buffer hll = {.heap = heap};
    const char *fault = check_dense_registers(&hll);
    if (!fault) fault = check_growth(&hll);
    buffer_release(&hll);
    return fault;
}
