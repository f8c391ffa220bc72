/* Second chance: a FIFO queue in which a hit sets the key's bit. The oldest key goes if its bit is
 * clear; otherwise it loses the bit and joins the end of the queue. A new key's bit is clear. */
#include "policy/algorithms.h"
#include "policy/classic/discipline.h"

enum { ARRIVALS = FIRST_QUEUE };

static void admit(Ledger *ledger, Record *record) {
    queue_push(ledger, ARRIVALS, record);
}

static void used(Ledger *ledger, Record *record) {
    (void)ledger;
    record->uses = 1;
}

static Record *victim(Ledger *ledger) {
    for (size_t patience = ledger_patience(ledger);; patience--) {
        Record *oldest = queue_oldest(ledger, ARRIVALS);
        if (!oldest->uses || !patience) return oldest;
        oldest->uses = 0;
        queue_push(ledger, ARRIVALS, oldest);
    }
}

static const Discipline discipline = {.admit = admit, .used = used, .victim = victim};

const Algorithm second_chance_algorithm = {.created = lru_created, .discipline = &discipline};
