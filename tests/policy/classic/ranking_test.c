#include "policy/classic/ranking.h"
#include "support/test.h"

TEST(a_ranking_gives_its_records_lowest_first_after_any_changes) {
    enum { COUNT = 2000 }; /* several pages */
    Record records[COUNT];
    Heap heap = {0};
    Ranking ranking = {0};
    Random random = {3};
    for (size_t i = 0; i < COUNT; i++) {
        ranking_add(&ranking, &heap, &records[i], random_fraction(&random));
    }
    for (size_t i = 0; i < COUNT; i += 4) {
        ranking_remove(&ranking, &heap, &records[i]);
        ranking_change(&ranking, &records[i + 1], random_fraction(&random));
    }
    size_t count = 0;
    double previous = 0;
    for (Record *lowest; (lowest = ranking_lowest(&ranking)); count++) {
        CHECK(lowest->rank >= previous);
        previous = lowest->rank;
        ranking_remove(&ranking, &heap, lowest);
    }
    CHECK_EQUAL(count, COUNT * 3 / 4);
    CHECK_EQUAL(heap.used, 0);
}
