#include "base/clock.h"
#include "policy/policy.h"
#include "support/test.h"

TEST(every_policy_is_found_by_its_name_and_has_the_scope_that_it_names) {
    size_t count = 0;
    for (const Policy *policy; (policy = policy_at(count)); count++) {
        CHECK(policy_named(slice_of(policy->name)) == policy);
        CHECK_EQUAL(policy->scope == SCOPE_ALL_KEYS, strstr(policy->name, "allkeys-") != NULL);
        CHECK_EQUAL(policy->scope == SCOPE_VOLATILE_KEYS,
                    strstr(policy->name, "volatile-") != NULL);
    }
    CHECK(count >= 8);
    CHECK_TEXT(policy_named(SLICE("NoEviction"))->name, "noeviction");
    CHECK(!policy_named(SLICE("allkeys")));
}

static bool goes_before(const char *name, const StampContext *context, PolicySample a,
                        PolicySample b) {
    const Algorithm *algorithm = policy_named(slice_of(name))->algorithm;
    return algorithm->rank(context, a) > algorithm->rank(context, b);
}

TEST(each_algorithm_ranks_stamps_of_either_kind_by_its_own_measure) {
    StampContext context = {.seconds = (1 << 24) - 100};
    PolicySample old_and_popular = {stamp_frequency(&context, 50), INT64_MAX - 1, 0};
    PolicySample old = {stamp_recency(&context), 2000, 0};
    context.seconds += 600;
    PolicySample fresh = {stamp_recency(&context), 1999, 0};

    CHECK(goes_before("allkeys-lru", &context, old, fresh));
    CHECK(goes_before("allkeys-lru", &context, old_and_popular, fresh));
    CHECK(goes_before("allkeys-lfu", &context, fresh, old_and_popular));
    CHECK(goes_before("volatile-ttl", &context, fresh, old));
    CHECK(goes_before("volatile-ttl", &context, old, old_and_popular));
}
