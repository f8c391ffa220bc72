/* First in, first out: the key that was stored longest ago goes. Hits change nothing. */
#include "policy/algorithms.h"
#include "policy/classic/discipline.h"

enum { ARRIVALS = FIRST_QUEUE };

static void admit(Ledger *ledger, Record *record) {
    queue_push(ledger, ARRIVALS, record);
}

static Record *victim(Ledger *ledger) {
    return queue_oldest(ledger, ARRIVALS);
}

static const Discipline discipline = {.admit = admit, .victim = victim};

const Algorithm fifo_algorithm = {.created = lru_created, .discipline = &discipline};
