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

static bool used_within(const Ledger *ledger, const Record *record, size_t percent) {
    const Lru2 *lru2 = ledger->state;
    return lru2->now - ((const Lru2Record *)record)->last_use <= ledger->count * percent / 100;
}

static void end_burst(Ledger *ledger, Record *record) {
    Lru2 *lru2 = ledger->state;
    uint64_t use_before = ((Lru2Record *)record)->use_before;
    if (use_before) {
        queue_leave(ledger, record);
        ranking_add(&lru2->by_use_before, ledger->heap, record, (double)use_before);
    } else {
        queue_push(ledger, USED_ONCE, record);
    }
}

static void advance_time(Ledger *ledger) {
    Lru2 *lru2 = ledger->state;
    lru2->now++;
    for (size_t step = 0; step < TIDY_STEPS; step++) {
        Record *oldest = queue_oldest(ledger, JUST_USED);
        if (!oldest || used_within(ledger, oldest, CORRELATED_PERCENT)) return;
        end_burst(ledger, oldest);
    }
}

static void forget_expired_ghosts(Ledger *ledger) {
    for (size_t step = 0; step < TIDY_STEPS; step++) {
        Record *oldest = queue_oldest(ledger, GHOSTS);
        if (!oldest || used_within(ledger, oldest, RETAINED_PERCENT)) return;
        ledger_forget(ledger, oldest);
    }
}

static void missed(Ledger *ledger, Record *record) {
    Lru2Record *key = (Lru2Record *)record;
    advance_time(ledger);
    key->use_before = used_within(ledger, record, RETAINED_PERCENT) ? key->last_use : 0;
}

static void start_burst(Ledger *ledger, Record *record) {
    const Lru2 *lru2 = ledger->state;
    ((Lru2Record *)record)->last_use = lru2->now;
    queue_push(ledger, JUST_USED, record);
}

static void admit(Ledger *ledger, Record *record) {
    start_burst(ledger, record);
    forget_expired_ghosts(ledger);
}

static void dropped(Ledger *ledger, Record *record) {
    Lru2 *lru2 = ledger->state;
    if (record->queue == NO_QUEUE) ranking_remove(&lru2->by_use_before, ledger->heap, record);
}

static void used(Ledger *ledger, Record *record) {
    Lru2Record *key = (Lru2Record *)record;
    advance_time(ledger);
    if (record->queue != JUST_USED) key->use_before = key->last_use;
    dropped(ledger, record);
    start_burst(ledger, record);
}

static Record *victim(Ledger *ledger) {
    const Lru2 *lru2 = ledger->state;
    Record *record = queue_oldest(ledger, USED_ONCE);
    if (!record) record = ranking_lowest(&lru2->by_use_before);
    if (!record) record = queue_oldest(ledger, JUST_USED);
    dropped(ledger, record);
    queue_push(ledger, GHOSTS, record);
    return record;
}

static void moved(Ledger *ledger, const Record *old, Record *record) {
    (void)old;
    Lru2 *lru2 = ledger->state;
    if (record->queue == NO_QUEUE) ranking_mend(&lru2->by_use_before, record);
}

static const Discipline discipline = {
    .state_size = sizeof(Lru2),
    .record_size = sizeof(Lru2Record),
    .missed = missed,
    .admit = admit,
    .used = used,
    .victim = victim,
    .dropped = dropped,
    .moved = moved,
};

const Algorithm lru_2_algorithm = {.created = lru_created, .discipline = &discipline};
