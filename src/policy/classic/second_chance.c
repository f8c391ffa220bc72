/* Second chance: a FIFO queue in which a hit sets the key's bit. The oldest key goes if its bit is
 * clear; otherwise it loses the bit and joins the end of the queue. A new key's bit is clear. */
#include "policy/algorithms.h"
#include "policy/classic/discipline.h"

enum { ARRIVALS = FIRST_QUEUE };

static void admit(Roster *roster, Record *record) {
    queue_push(roster, ARRIVALS, record);
}

static void used(Roster *roster, Record *record) {
    (void)roster;
    record->uses = 1;
}

static Record *victim(Roster *roster) {
    for (size_t patience = roster_patience(roster);; patience--) {
        Record *oldest = queue_oldest(roster, ARRIVALS);
        if (!oldest->uses || !patience) return oldest;
        oldest->uses = 0;
        queue_push(roster, ARRIVALS, oldest);
    }
}

static const Discipline discipline = {.admit = admit, .used = used, .victim = victim};

const Algorithm second_chance_algorithm = {.created = lru_created, .discipline = &discipline};
