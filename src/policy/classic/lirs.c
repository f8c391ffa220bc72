/* LIRS (Jiang and Zhang, SIGMETRICS 2002). Hot keys, those that were reused after a short gap, have
 * 99% of the room. Cold ones pass through the rest, and the oldest of them goes. A cold or evicted
 * key turns hot if its previous use was later than that of the idlest hot key, which turns cold.
 *
 * That test is the paper's "is in the stack S". Comparing times, rather than keeping the stack,
 * makes the same choices and needs no pruning, which could take long. The paper leaves the number
 * of ghosts open; here it is GHOSTS_PER_KEY_MAX. */
#include "policy/algorithms.h"
#include "policy/classic/discipline.h"

enum { COLD_PERCENT = 1 };
enum { HOT = FIRST_QUEUE, COLD }; /* the paper's LIR blocks by recency, and its list Q */

typedef struct {
    Record record;
    uint64_t last_use; /* 0 for a new key */
} LirsRecord;

typedef struct {
    uint64_t now;
} Lirs;

static uint64_t last_use(const Record *record) {
    return ((const LirsRecord *)record)->last_use;
}

static bool is_in_stack(const Ledger *ledger, const Record *record) {
    const Record *idlest = queue_oldest(ledger, HOT);
    return idlest && last_use(record) > last_use(idlest);
}

static size_t hot_room(const Ledger *ledger) {
    size_t room = ledger_room(ledger);
    return room ? room - ledger_share(ledger, COLD_PERCENT) : 0;
}

static bool deserves_hot(const Ledger *ledger, const Record *record) {
    return record->queue == HOT || is_in_stack(ledger, record) ||
           queue_size(ledger, HOT) + record->size <= hot_room(ledger);
}

static void used(Ledger *ledger, Record *record) {
    Lirs *lirs = ledger->state;
    queue_push(ledger, deserves_hot(ledger, record) ? HOT : COLD, record);
    ((LirsRecord *)record)->last_use = ++lirs->now;
    queue_overflow(ledger, HOT, hot_room(ledger), COLD);
}

static void admit(Ledger *ledger, Record *record) {
    used(ledger, record);
    for (size_t step = 0; step < TIDY_STEPS; step++) {
        Record *ghost = queue_oldest(ledger, GHOSTS);
        if (!ghost || is_in_stack(ledger, ghost)) return;
        ledger_forget(ledger, ghost);
    }
}

static Record *victim(Ledger *ledger) {
    Record *record = queue_oldest_or(ledger, COLD, HOT);
    if (is_in_stack(ledger, record)) queue_push(ledger, GHOSTS, record);
    return record;
}

static const Discipline discipline = {
    .state_size = sizeof(Lirs),
    .record_size = sizeof(LirsRecord),
    .admit = admit,
    .used = used,
    .victim = victim,
};

const Algorithm lirs_algorithm = {.created = lru_created, .discipline = &discipline};
