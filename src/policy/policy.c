#include "policy/policy.h"

#include "policy/algorithms.h"

#define IN_BOTH_SCOPES(name, algorithm)                                                            \
    {"allkeys-" name, SCOPE_ALL_KEYS, &(algorithm)}, {                                             \
        "volatile-" name, SCOPE_VOLATILE_KEYS, &(algorithm)                                        \
    }

static const Policy policies[] = {
    {"volatile-lru", SCOPE_VOLATILE_KEYS, &lru_algorithm},
    {"volatile-lfu", SCOPE_VOLATILE_KEYS, &lfu_algorithm},
    {"volatile-random", SCOPE_VOLATILE_KEYS, &random_algorithm},
    {"volatile-ttl", SCOPE_VOLATILE_KEYS, &ttl_algorithm},
    {"allkeys-lru", SCOPE_ALL_KEYS, &lru_algorithm},
    {"allkeys-lfu", SCOPE_ALL_KEYS, &lfu_algorithm},
    {"allkeys-random", SCOPE_ALL_KEYS, &random_algorithm},
    {"noeviction", SCOPE_NO_KEYS, &lru_algorithm},
    IN_BOTH_SCOPES("auto", auto_algorithm),
    IN_BOTH_SCOPES("lrm", lrm_algorithm),
    IN_BOTH_SCOPES("fifo", fifo_algorithm),
    IN_BOTH_SCOPES("exact-lru", exact_lru_algorithm),
    IN_BOTH_SCOPES("mru", mru_algorithm),
    IN_BOTH_SCOPES("second-chance", second_chance_algorithm),
    IN_BOTH_SCOPES("clock", clock_algorithm),
    IN_BOTH_SCOPES("sieve", sieve_algorithm),
    IN_BOTH_SCOPES("exact-lfu", exact_lfu_algorithm),
    IN_BOTH_SCOPES("lru-2", lru_2_algorithm),
    IN_BOTH_SCOPES("2q", two_queues_algorithm),
    IN_BOTH_SCOPES("arc", arc_algorithm),
    IN_BOTH_SCOPES("lirs", lirs_algorithm),
    IN_BOTH_SCOPES("fbr", fbr_algorithm),
    IN_BOTH_SCOPES("lrfu", lrfu_algorithm),
    IN_BOTH_SCOPES("alrfu", alrfu_algorithm),
    IN_BOTH_SCOPES("s3-fifo", s3_fifo_algorithm),
    IN_BOTH_SCOPES("w-tinylfu", w_tinylfu_algorithm),
};

const Policy *policy_at(size_t index) {
    return index < COUNT_OF(policies) ? &policies[index] : NULL;
}

const Policy *policy_named(Slice name) {
    for (size_t i = 0; i < COUNT_OF(policies); i++) {
        if (slice_is(name, policies[i].name)) return &policies[i];
    }
    return NULL;
}
