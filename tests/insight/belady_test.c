#include "insight/sim/replay.h"
#include "support/test.h"

/* Mostly reads, and far enough apart in time that no write is taken for a fill. */
static Trace random_trace(Heap *heap, Random *random, size_t length, uint64_t keys) {
    Trace trace = trace_make(heap);
    for (size_t i = 0; i < length; i++) {
        uint64_t key = random_below(random, 1 + random_below(random, keys));
        uint64_t choice = random_below(random, 16);
        TraceEvent event = {.name = {(const char *)&key, sizeof key}, .second = (int64_t)i * 10};
        if (choice < 2) event.operation = choice ? OPERATION_WRITE : OPERATION_DELETE;
        Problem problem;
        CHECK(trace_add(&trace, event, &problem));
    }
    trace_finish(&trace, 0);
    return trace;
}

static size_t misses_of(const char *name, const Trace *trace, size_t capacity) {
    Replay replay = {.capacity = capacity};
    CHECK(contender_named(slice_of(name), &replay.contender));
    return replay_run(&replay, trace);
}

/* Tries every choice of victim. `resident` has a bit for each key. */
static size_t fewest_misses(const Trace *trace, size_t index, unsigned resident, size_t capacity) {
    if (index == trace->count) return 0;
    TraceRequest request = trace->requests[index++];
    unsigned key = 1U << request.key;
    if (request.operation == OPERATION_DELETE) {
        return fewest_misses(trace, index, resident & ~key, capacity);
    }
    size_t miss = request.operation == OPERATION_READ && !(resident & key);
    if ((size_t)__builtin_popcount(resident | key) <= capacity) {
        return miss + fewest_misses(trace, index, resident | key, capacity);
    }
    size_t fewest = SIZE_MAX;
    for (unsigned victim = 1; victim <= resident; victim *= 2) {
        if (!(resident & victim)) continue;
        size_t misses = fewest_misses(trace, index, (resident ^ victim) | key, capacity);
        if (misses < fewest) fewest = misses;
    }
    return miss + fewest;
}

TEST(belady_misses_as_little_as_the_best_choice_of_victims) {
    for (uint64_t seed = 0; seed < 600; seed++) {
        Heap heap = {0};
        Trace trace = random_trace(&heap, &(Random){seed}, 16, 10);
        size_t capacity = 1 + seed % 4;
        CHECK_EQUAL(misses_of("belady", &trace, capacity), fewest_misses(&trace, 0, 0, capacity));
        trace_release(&trace);
        CHECK_EQUAL(heap.used, 0);
    }
}

TEST(no_policy_beats_belady_at_equal_sizes) {
    for (uint64_t seed = 0; seed < 60; seed++) {
        Heap heap = {0};
        Random random = {seed};
        size_t capacity = 1 + seed * seed / 40;
        Trace trace = random_trace(&heap, &random, 20 + seed * 20, 2 + capacity * 3);
        size_t optimum = misses_of("belady", &trace, capacity);
        Contender contender;
        for (size_t i = 0; contender_at(i, &contender); i++) {
            size_t misses = misses_of(contender.name, &trace, capacity);
            if (misses < optimum) FAIL("%s beats belady at capacity %zu", contender.name, capacity);
        }
        trace_release(&trace);
    }
}
