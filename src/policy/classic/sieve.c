/* SIEVE (Zhang, Yang, Yue, Vigfusson and Rashmi, NSDI 2024). Keys stay in order of arrival, and a
 * hit sets the key's bit. A hand moves from the oldest toward the newest and starts over, clearing
 * bits until it finds a key without one, which goes. Unlike CLOCK, it puts new keys ahead of the
 * hand, so those that are never used again go soon. It has no parameters. */
#include "policy/algorithms.h"
#include "policy/classic/discipline.h"

enum { ARRIVALS = FIRST_QUEUE };

typedef struct {
    Record *hand; /* NULL stands for the oldest */
} Sieve;

static void admit(Ledger *ledger, Record *record) {
    queue_push(ledger, ARRIVALS, record);
}

static void used(Ledger *ledger, Record *record) {
    (void)ledger;
    record->uses = 1;
}

static Record *victim(Ledger *ledger) {
    Sieve *sieve = ledger->state;
    for (size_t patience = ledger_patience(ledger);; patience--) {
        Record *record = sieve->hand ? sieve->hand : queue_oldest(ledger, ARRIVALS);
        if (!record->uses || !patience) return record;
        record->uses = 0;
        sieve->hand = queue_after(ledger, record);
    }
}

static void dropped(Ledger *ledger, Record *record) {
    Sieve *sieve = ledger->state;
    if (sieve->hand == record) sieve->hand = queue_after(ledger, record);
}

static void moved(Ledger *ledger, const Record *old, Record *record) {
    Sieve *sieve = ledger->state;
    if (sieve->hand == old) sieve->hand = record;
}

static const Discipline discipline = {
    .state_size = sizeof(Sieve),
    .admit = admit,
    .used = used,
    .victim = victim,
    .dropped = dropped,
    .moved = moved,
};

const Algorithm sieve_algorithm = {.created = lru_created, .discipline = &discipline};
