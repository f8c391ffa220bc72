/* Least recently used, from a list in order of use: the key that has been idle longest goes. */
#include "policy/algorithms.h"
#include "policy/classic/discipline.h"

enum { BY_RECENCY = FIRST_QUEUE };

static void make_newest(Ledger *ledger, Record *record) {
    queue_push(ledger, BY_RECENCY, record);
}

static Record *victim(Ledger *ledger) {
    return queue_oldest(ledger, BY_RECENCY);
}

static const Discipline discipline = {.admit = make_newest, .used = make_newest, .victim = victim};

const Algorithm exact_lru_algorithm = {.created = lru_created, .discipline = &discipline};
