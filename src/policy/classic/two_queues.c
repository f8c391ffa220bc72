/* 2Q in its full form (Johnson and Shasha, VLDB 1994). A new key waits in a FIFO queue, where hits
 * do not count, and leaves a ghost. Only a key that returns while it has a ghost joins the main LRU
 * list. As the paper advises, the FIFO queue gives up keys while it has more than 25% of the room,
 * and the ghosts stand for 50%. */
#include "policy/algorithms.h"
#include "policy/classic/discipline.h"

enum { TRIAL_PERCENT = 25, GHOST_PERCENT = 50 };
enum { TRIAL = FIRST_QUEUE, MAIN }; /* the paper's A1in and Am; the ghosts are A1out */

static void admit(Ledger *ledger, Record *record) {
    queue_push(ledger, ledger->returned_from == GHOSTS ? MAIN : TRIAL, record);
    ledger_trim_ghosts(ledger, GHOSTS, ledger_share(ledger, GHOST_PERCENT));
}

static void used(Ledger *ledger, Record *record) {
    if (record->queue == MAIN) queue_push(ledger, MAIN, record);
}

static Record *victim(Ledger *ledger) {
    bool trial_fits = queue_size(ledger, TRIAL) <= ledger_share(ledger, TRIAL_PERCENT);
    Record *record = queue_oldest_or(ledger, trial_fits ? MAIN : TRIAL, TRIAL);
    if (record->queue == TRIAL) queue_push(ledger, GHOSTS, record);
    return record;
}

static const Discipline discipline = {.admit = admit, .used = used, .victim = victim};

const Algorithm two_queues_algorithm = {.created = lru_created, .discipline = &discipline};
