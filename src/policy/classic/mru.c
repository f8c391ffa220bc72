/* Most recently used: the key that was used or stored last goes, not counting the one that needs
 * the room. It suits a loop over more keys than fit, and little else. */
#include "policy/algorithms.h"
#include "policy/classic/discipline.h"

enum { BY_RECENCY = FIRST_QUEUE };

static void make_newest(Ledger *ledger, Record *record) {
    queue_push(ledger, BY_RECENCY, record);
}

static Record *victim(Ledger *ledger) {
    return queue_newest(ledger, BY_RECENCY);
}

static const Discipline discipline = {.admit = make_newest, .used = make_newest, .victim = victim};

const Algorithm mru_algorithm = {.created = lru_created, .discipline = &discipline};
