/* CLOCK (Corbató, 1968): second chance as a ring, in which a hand moves and the keys stay put. A
 * hit sets the key's bit. The hand clears bits until it finds a key without one, which goes. A new
 * key is placed just behind the hand with its bit clear, so the choices are second chance's. */
#include "policy/algorithms.h"
#include "policy/classic/discipline.h"

enum { DIAL = FIRST_QUEUE };

typedef struct {
    Record *hand; /* NULL stands for the start of the queue, where the ring is joined */
} ClockFace;

static void admit(Ledger *ledger, Record *record) {
    const ClockFace *face = ledger->state;
    queue_insert(ledger, DIAL, record, face->hand);
}

static void used(Ledger *ledger, Record *record) {
    (void)ledger;
    record->uses = 1;
}

static Record *victim(Ledger *ledger) {
    ClockFace *face = ledger->state;
    for (size_t patience = ledger_patience(ledger);; patience--) {
        Record *record = face->hand ? face->hand : queue_oldest(ledger, DIAL);
        if (!record->uses || !patience) return record;
        record->uses = 0;
        face->hand = queue_after(ledger, record);
    }
}

static void dropped(Ledger *ledger, Record *record) {
    ClockFace *face = ledger->state;
    if (face->hand == record) face->hand = queue_after(ledger, record);
}

static void moved(Ledger *ledger, const Record *old, Record *record) {
    ClockFace *face = ledger->state;
    if (face->hand == old) face->hand = record;
}

static const Discipline discipline = {
    .state_size = sizeof(ClockFace),
    .admit = admit,
    .used = used,
    .victim = victim,
    .dropped = dropped,
    .moved = moved,
};

const Algorithm clock_algorithm = {.created = lru_created, .discipline = &discipline};
