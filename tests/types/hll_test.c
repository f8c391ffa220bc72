#include "base/random.h"
#include "support/test.h"
#include "types/string/hll_dense.h"

TEST(hyperloglog_self_test_passes_and_frees_its_memory) {
    Heap heap = {0};
    const char *fault = hll_self_test(&heap);
    if (fault) FAIL("%s", fault);
    CHECK_EQUAL(heap.used, 0);
}

/* Crowded marks of few ranks split and join runs far more often than hashed ones would. */
TEST(hyperloglog_registers_match_an_array_in_both_forms) {
    Heap heap = {0};
    Random random = {1};
    for (uint64_t round = 0; round < 60; round++) {
        Buffer hll = {.heap = &heap};
        hll_create(&hll);
        HllRegisters model = {0};
        uint64_t spread = 1 + random_below(&random, round % 2 ? 300 : HLL_REGISTERS);
        uint64_t base = round % 3 ? 0 : HLL_REGISTERS - spread;
        uint64_t max_bytes = 20 + random_below(&random, 2000);
        for (int step = 0; step < 1000; step++) {
            HllMark mark = {(uint32_t)(base + random_below(&random, spread)),
                            (uint8_t)(1 + random_below(&random, round % 5 ? 3 : 33))};
            bool rises = model.ranks[mark.index] < mark.rank;
            if (rises) model.ranks[mark.index] = mark.rank;
            CHECK_EQUAL(hll_raise(&hll, mark, max_bytes), rises);
            CHECK(hll_is_intact(buffer_slice(&hll)));
            CHECK(hll_is_dense(buffer_slice(&hll)) || hll.length <= max_bytes);
        }
        HllRegisters found = {0};
        hll_merge_into(&found, buffer_slice(&hll));
        CHECK(memcmp(&found, &model, sizeof model) == 0);
        CHECK_EQUAL(hll_count(buffer_slice(&hll)), hll_estimate(&model));
        buffer_release(&hll);
    }
    CHECK_EQUAL(heap.used, 0);
}

TEST(hyperloglog_estimate_of_full_registers_saturates) {
    HllRegisters registers;
    for (int rank = 51; rank <= HLL_DENSE_RANK_MAX; rank++) {
        memset(&registers, rank, sizeof registers);
        CHECK_EQUAL(hll_estimate(&registers), INT64_MAX);
    }
}
