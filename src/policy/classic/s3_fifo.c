/* S3-FIFO (Yang, Zhang, Qiu, Yue and Rashmi, SOSP 2023). A new key enters a small FIFO queue, which
 * has 10% of the room. At its end the key moves to the main queue if it had more than one hit, and
 * otherwise goes and leaves a ghost; a key with a ghost enters the main queue directly. There a key
 * goes round once more for each hit, of which it can save up 3. The ghosts stand for 90% of the
 * room. */
#include "policy/algorithms.h"
#include "policy/classic/discipline.h"

enum { SMALL_PERCENT = 10, GHOST_PERCENT = 90, HITS_TO_STAY = 2, HITS_MAX = 3 };
enum { SMALL = FIRST_QUEUE, MAIN };

static void admit(Roster *roster, Record *record) {
    record->uses = 0;
    queue_push(roster, roster->returned_from == GHOSTS ? MAIN : SMALL, record);
    roster_trim_ghosts(roster, GHOSTS, roster_share(roster, GHOST_PERCENT));
}

static void used(Roster *roster, Record *record) {
    (void)roster;
    if (record->uses < HITS_MAX) record->uses++;
}

static Record *victim(Roster *roster) {
    size_t small_room = roster_share(roster, SMALL_PERCENT);
    for (size_t patience = roster_patience(roster);; patience--) {
        bool small_is_full = queue_size(roster, SMALL) >= small_room;
        Record *record = queue_oldest_or(roster, small_is_full ? SMALL : MAIN, SMALL);
        if (record->queue == MAIN) {
            if (!record->uses || !patience) return record;
            record->uses--;
        } else if (record->uses >= HITS_TO_STAY && patience) {
            record->uses = 0;
        } else {
            queue_push(roster, GHOSTS, record);
            return record;
        }
        queue_push(roster, MAIN, record);
    }
}

static const Discipline discipline = {.admit = admit, .used = used, .victim = victim};

const Algorithm s3_fifo_algorithm = {.created = lru_created, .discipline = &discipline};
