/* LRU-2 (O'Neil, O'Neil and Weikum, SIGMOD 1993): the key whose last use but one is oldest goes.
 * Keys with a single use go before all others, the least recent first.
 *
 * Uses that follow each other within the correlated-reference period count as one, and a key is
 * safe for that long after a use, unless all are. An evicted key's last use is remembered for the
 * retained-history period. Both are counted in requests: a quarter of the number of resident keys,
 * and eight times that number. */
#include "policy/algorithms.h"
#include "policy/classic/discipline.h"
#include "policy/classic/ranking.h"

enum { CORRELATED_PERCENT = 25, RETAINED_PERCENT = 800 };

/* Keys that are past the correlated period and have two uses are in the ranking instead. */
enum { JUST_USED = FIRST_QUEUE, USED_ONCE };

typedef struct {
    Record record;
    uint64_t last_use;
    uint64_t use_before; /* the end of the burst before the last one; 0 if there was none */
} Lru2Record;

typedef struct {
    uint64_t now;
    Ranking by_use_before;
} Lru2;

static bool used_within(const Roster *roster, const Record *record, size_t percent) {
    const Lru2 *lru2 = roster->state;
    return lru2->now - ((const Lru2Record *)record)->last_use <= roster->count * percent / 100;
}

static void end_burst(Roster *roster, Record *record) {
    Lru2 *lru2 = roster->state;
    uint64_t use_before = ((Lru2Record *)record)->use_before;
    if (use_before) {
        queue_leave(roster, record);
        ranking_add(&lru2->by_use_before, roster->heap, record, (double)use_before);
    } else {
        queue_push(roster, USED_ONCE, record);
    }
}

static void advance_time(Roster *roster) {
    Lru2 *lru2 = roster->state;
    lru2->now++;
    for (size_t step = 0; step < TIDY_STEPS; step++) {
        Record *oldest = queue_oldest(roster, JUST_USED);
        if (!oldest || used_within(roster, oldest, CORRELATED_PERCENT)) return;
        end_burst(roster, oldest);
    }
}

static void forget_expired_ghosts(Roster *roster) {
    for (size_t step = 0; step < TIDY_STEPS; step++) {
        Record *oldest = queue_oldest(roster, GHOSTS);
        if (!oldest || used_within(roster, oldest, RETAINED_PERCENT)) return;
        roster_forget(roster, oldest);
    }
}

static void missed(Roster *roster, Record *record) {
    Lru2Record *key = (Lru2Record *)record;
    advance_time(roster);
    key->use_before = used_within(roster, record, RETAINED_PERCENT) ? key->last_use : 0;
}

static void start_burst(Roster *roster, Record *record) {
    const Lru2 *lru2 = roster->state;
    ((Lru2Record *)record)->last_use = lru2->now;
    queue_push(roster, JUST_USED, record);
}

static void admit(Roster *roster, Record *record) {
    start_burst(roster, record);
    forget_expired_ghosts(roster);
}

static void dropped(Roster *roster, Record *record) {
    Lru2 *lru2 = roster->state;
    if (record->queue == NO_QUEUE) ranking_remove(&lru2->by_use_before, roster->heap, record);
}

static void used(Roster *roster, Record *record) {
    Lru2Record *key = (Lru2Record *)record;
    advance_time(roster);
    if (record->queue != JUST_USED) key->use_before = key->last_use;
    dropped(roster, record);
    start_burst(roster, record);
}

static Record *victim(Roster *roster) {
    const Lru2 *lru2 = roster->state;
    Record *record = queue_oldest(roster, USED_ONCE);
    if (!record) record = ranking_lowest(&lru2->by_use_before);
    if (!record) record = queue_oldest(roster, JUST_USED);
    dropped(roster, record);
    queue_push(roster, GHOSTS, record);
    return record;
}

static const Discipline discipline = {
    .state_size = sizeof(Lru2),
    .record_size = sizeof(Lru2Record),
    .missed = missed,
    .admit = admit,
    .used = used,
    .victim = victim,
    .dropped = dropped,
};

const Algorithm lru_2_algorithm = {.created = lru_created, .discipline = &discipline};
