#include "base/random.h"
#include "policy/classic/sketch.h"
#include "support/test.h"

TEST(a_sketch_counts_up_to_15_and_halves_once_in_ten_requests_a_key) {
    enum { KEYS = 1000 };
    Heap heap = {0};
    Sketch sketch = {0};
    for (size_t keys = 1; keys <= KEYS; keys++) sketch_fit(&sketch, &heap, keys);
    for (size_t i = 0; i < 6; i++) sketch_count(&sketch, random_mix(1));
    for (size_t i = 0; i < 20; i++) sketch_count(&sketch, random_mix(2));
    CHECK_EQUAL(sketch_estimate(&sketch, random_mix(1)), 6);
    CHECK_EQUAL(sketch_estimate(&sketch, random_mix(2)), 15);
    CHECK_EQUAL(sketch_estimate(&sketch, random_mix(3)), 0);

    for (size_t i = 0; i < 10 * KEYS; i++) sketch_count(&sketch, random_mix(4));
    CHECK_EQUAL(sketch_estimate(&sketch, random_mix(1)), 3);
    CHECK_EQUAL(sketch_estimate(&sketch, random_mix(2)), 7);

    for (size_t keys = KEYS; keys-- > 0;) sketch_fit(&sketch, &heap, keys);
    CHECK_EQUAL(heap.used, 0);
}
