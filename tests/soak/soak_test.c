/* The soak: periods of mixed work under changing policies and limits. Each period ends with a full
 * cache at one same limit, where the books and the resident memory are checked.
 * SOAK_SECONDS and SOAK_SEED steer it. */
#include "policy/policy.h"
#include "soak/load.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    MB = 1 << 20,
    LONG_RUN_SECONDS = 20, /* a shorter run has a smaller cache, so that it still fills */
    PERIOD_SECONDS = 30,
    LIMIT_PER_KEY = 512,
    TABLE_SHARE_MAX = 16, /* what MEMORY USAGE adds to a key for its place in the table */
};

typedef struct {
    Load load;
    Session *admin;
    int64_t full_limit;
    int64_t allowed; /* the limit, or more if the policy may be unable to get down to it */
    int64_t first_resident;
    size_t policy_count;
    uint64_t changes;
} Soak;

static int64_t from_environment(const char *name, int64_t otherwise) {
    const char *text = getenv(name);
    return text && *text ? strtoll(text, NULL, 10) : otherwise;
}

static int64_t number_after(const char *text, const char *label) {
    const char *place = strstr(text, label);
    if (!place) FAIL("the reply has no %s", label);
    return strtoll(place + strlen(label), NULL, 10);
}

/* What `maxmemory` limits. */
static int64_t counted_memory(const Soak *soak) {
    const char *info = ask(soak->admin, "INFO memory").data;
    return number_after(info, "used_memory:") - number_after(info, "mem_not_counted_for_evict:");
}

/* The last write may pass the limit, and so may a new policy's records while it takes over. */
static void check_limit(const Soak *soak) {
    int64_t used = counted_memory(soak);
    int64_t bound = soak->allowed + 2 * (int64_t)soak->load.write_max;
    CHECK_BETWEEN(used, 0, bound + soak->full_limit / 8);
    if (used > bound) AWAIT(counted_memory(soak) <= bound);
}

static void configure(Soak *soak, const Policy *policy, int64_t limit) {
    int64_t before = counted_memory(soak);
    CHECK_TEXT(ask(soak->admin, "CONFIG SET maxmemory-policy %s maxmemory %lld", policy->name,
                   (long long)limit),
               "OK");
    soak->changes++;
    soak->allowed = limit;
    if (before <= limit) return;
    load_run_batch(&soak->load); /* races with the eviction */
    if (policy->scope == SCOPE_ALL_KEYS) {
        AWAIT(counted_memory(soak) <= limit);
    } else {
        soak->allowed = before;
    }
}

static void change_something(Soak *soak) {
    static const uint32_t element_sizes[] = {8, 60, 200, 900, 3000, 20000};
    Random *random = &soak->load.random;
    soak->load.element_size = element_sizes[random_below(random, COUNT_OF(element_sizes))];
    if (random_below(random, 20) == 0) load_flush(&soak->load, "ASYNC");
    const Policy *policy = policy_at(random_below(random, soak->policy_count));
    configure(soak, policy, soak->full_limit / 8 * (int64_t)(3 + random_below(random, 8)));
}

static void churn(Soak *soak, int64_t until_ms) {
    do {
        change_something(soak);
        uint64_t batches = 1 + random_below(&soak->load.random, soak->load.key_count / 512);
        for (; batches && steady_ms() < until_ms; batches--) {
            load_run_batch(&soak->load);
            check_limit(soak);
        }
    } while (steady_ms() < until_ms);
}

static void fill(Soak *soak) {
    configure(soak, policy_named(SLICE("allkeys-lru")), soak->full_limit);
    soak->load.element_size = 500;
    int64_t evicted = session_info(soak->admin, "evicted_keys");
    while (session_info(soak->admin, "evicted_keys") < evicted + soak->load.key_count / 16) {
        load_run_batch(&soak->load);
        check_limit(soak);
    }
}

/* The dataset's bytes, less those of every key in the model. */
static int64_t unexplained_bytes(const Soak *soak) {
    const Load *load = &soak->load;
    int64_t keys = 0;
    for (uint32_t i = 0; i < load->key_count; i++) {
        if (!load->keys[i].exists) continue;
        session_queue(soak->admin, "MEMORY USAGE key:%u", i);
        keys++;
    }
    int64_t sum = 0;
    for (int64_t i = 0; i < keys; i++) {
        sum += strtoll(session_next_reply(soak->admin).data, NULL, 10);
    }
    const char *stats = ask(soak->admin, "MEMORY STATS").data;
    CHECK_EQUAL(number_after(stats, "keys.count"), keys);
    int64_t share = keys ? number_after(stats, "overhead.db.hashtable.lut") / keys : 0;
    if (share > TABLE_SHARE_MAX) share = TABLE_SHARE_MAX;
    return number_after(stats, "dataset.bytes") - (sum - keys * share);
}

static void check_books(Soak *soak) {
    CHECK_TEXT(ask(soak->admin, "CONFIG SET maxmemory 0"), "OK"); /* holds the keys still */
    AWAIT(wall_ms() > soak->load.quiet_ms);
    load_read_all(&soak->load);
    AWAIT(unexplained_bytes(soak) == 0);
    CHECK_BETWEEN(soak->load.tally.keys_lost, 0, session_info(soak->admin, "evicted_keys"));
}

/* The sanitizers' allocator holds on to freed memory, so only jemalloc is judged. */
static int64_t check_resident(Soak *soak) {
    if (soak->first_resident && strstr(ask(soak->admin, "INFO memory").data, "jemalloc")) {
        int64_t bound = soak->first_resident + soak->full_limit / 10 + (int64_t)4 * MB;
        AWAIT(session_info(soak->admin, "used_memory_rss") <= bound);
    }
    int64_t resident = session_info(soak->admin, "used_memory_rss");
    if (!soak->first_resident) soak->first_resident = resident;
    return resident;
}

static void run_period(Soak *soak, int64_t number, int64_t until_ms) {
    churn(soak, until_ms);
    fill(soak);
    int64_t used = counted_memory(soak);
    check_books(soak);
    int64_t resident = check_resident(soak);
    const Tally *tally = &soak->load.tally;
    printf("%6" PRId64 " %8.1f %12.1f %10" PRIu64 " %10" PRIu64 " %9" PRIu64 " %9" PRId64
           " %9" PRId64 " %8" PRIu64 "\n",
           number, (double)used / MB, (double)resident / MB, tally->steps, tally->values_checked,
           tally->refused, session_info(soak->admin, "evicted_keys"),
           session_info(soak->admin, "expired_keys"), soak->changes);
}

static Soak soak_open(const Spawned *server, int64_t limit, uint64_t seed) {
    Load load = {session_open(server),
                 {seed},
                 .key_count = (uint32_t)(limit / LIMIT_PER_KEY),
                 .write_max = (uint32_t)(limit / 64)};
    load.keys = calloc(load.key_count, sizeof *load.keys);
    CHECK(load.keys != NULL);
    for (uint32_t i = 0; i < load.key_count; i++) load.keys[i].number = i;
    Soak soak = {load, session_open(server), .full_limit = limit};
    while (policy_at(soak.policy_count)) soak.policy_count++;
    CHECK_TEXT(ask(load.session, "PING"), "PONG"); /* from here on the client is counted */
    return soak;
}

TEST(mixed_work_leaves_right_values_exact_books_and_flat_memory) {
    int64_t seconds = from_environment("SOAK_SECONDS", 2);
    int64_t seed = from_environment("SOAK_SEED", 1);
    alarm((unsigned)(2 * seconds) + 3 * PATIENCE_SECONDS); /* replaces the runner's */
    Spawned server = spawn_server(WORDS("--maxmemory-policy", "allkeys-lru"));
    int64_t limit_mb = seconds < LONG_RUN_SECONDS ? 8 : 64;
    Soak soak = soak_open(&server, limit_mb * MB, (uint64_t)seed);
    int64_t at_start = counted_memory(&soak);

    printf("Soaking for %" PRId64 " s with seed %" PRId64 "; periods end at maxmemory %" PRId64
           "mb\nperiod  used MB  resident MB      steps    checked   refused   evicted   expired"
           "  changes\n",
           seconds, seed, limit_mb);
    int64_t periods = seconds / PERIOD_SECONDS > 3 ? seconds / PERIOD_SECONDS : 3;
    int64_t start_ms = steady_ms();
    for (int64_t period = 1; period <= periods; period++) {
        run_period(&soak, period, start_ms + seconds * 1000 * period / periods);
    }
    CHECK(soak.load.tally.values_checked > 0);

    load_flush(&soak.load, "SYNC");
    AWAIT(counted_memory(&soak) == at_start);
    printf("After FLUSHALL, %" PRId64 " bytes are in use, as at the start\n", at_start);
    free(soak.load.keys);
    session_close(soak.load.session);
    session_close(soak.admin);
    spawn_stop(&server);
}
