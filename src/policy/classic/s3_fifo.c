/* S3-FIFO (Yang, Zhang, Qiu, Yue and Rashmi, SOSP 2023). A new key enters a small FIFO queue, which
 * has 10% of the room. At its end the key moves to the main queue if it had more than one hit, and
 * otherwise goes and leaves a ghost; a key with a ghost enters the main queue directly. There a key
 * goes round once more for each hit, of which it can save up 3. The ghosts stand for 90% of the
 * room. */
#include "policy/algorithms.h"
#include "policy/classic/discipline.h"

enum { SMALL_PERCENT = 10, GHOST_PERCENT = 90, HITS_TO_STAY = 2, HITS_MAX = 3 };
enum { SMALL = FIRST_QUEUE, MAIN };

static void admit(Ledger *ledger, Record *record) {
    record->uses = 0;
    queue_push(ledger, ledger->returned_from == GHOSTS ? MAIN : SMALL, record);
    ledger_trim_ghosts(ledger, GHOSTS, ledger_share(ledger, GHOST_PERCENT));
}

static void used(Ledger *ledger, Record *record) {
    (void)ledger;
    if (record->uses < HITS_MAX) record->uses++;
}

static Record *victim(Ledger *ledger) {
    size_t small_room = ledger_share(ledger, SMALL_PERCENT);
    for (size_t patience = ledger_patience(ledger);; patience--) {
        bool small_is_full = queue_size(ledger, SMALL) >= small_room;
        Record *record = queue_oldest_or(ledger, small_is_full ? SMALL : MAIN, SMALL);
        if (record->queue == MAIN) {
            if (!record->uses || !patience) return record;
            record->uses--;
        } else if (record->uses >= HITS_TO_STAY && patience) {
            record->uses = 0;
        } else {
            queue_push(ledger, GHOSTS, record);
            return record;
        }
        queue_push(ledger, MAIN, record);
    }
}

static const Discipline discipline = {.admit = admit, .used = used, .victim = victim};

const Algorithm s3_fifo_algorithm = {.created = lru_created, .discipline = &discipline};
