/* ARC (Megiddo and Modha, FAST 2003). One LRU list holds the keys that were used once and another
 * those that were used again, and each has its ghosts. A miss on a ghost shows that its list was
 * too short, and moves the target size of the first list. It has no parameters.
 *
 * Lists are measured by size, and the target, which is fractional, moves in proportion to the size
 * of the key that returned. */
#include "policy/algorithms.h"
#include "policy/classic/discipline.h"

#include <math.h>

enum {
    ONCE = FIRST_QUEUE,          /* the paper's T1 */
    AGAIN,                       /* T2 */
    ONCE_GHOSTS = GHOSTS,        /* B1 */
    AGAIN_GHOSTS = OTHER_GHOSTS, /* B2 */
};

typedef struct {
    double target; /* p */
} Arc;

static void missed(Ledger *ledger, Record *record) {
    Arc *arc = ledger->state;
    if (!record_is_ghost(record)) return;
    bool was_once = record->queue == ONCE_GHOSTS;
    double own = (double)queue_size(ledger, record->queue);
    double other = (double)queue_size(ledger, was_once ? AGAIN_GHOSTS : ONCE_GHOSTS);
    double step = (double)record->size * fmax(other / fmax(own, 1), 1);
    double target = was_once ? arc->target + step : arc->target - step;
    arc->target = fmin(fmax(target, 0), (double)ledger_room(ledger));
}

static size_t left_over(size_t room, size_t taken) {
    return room > taken ? room - taken : 0;
}

/* The first list and its ghosts must fit in the room, and all four lists in twice the room. */
static void admit(Ledger *ledger, Record *record) {
    queue_push(ledger, ledger->returned_from == NO_QUEUE ? ONCE : AGAIN, record);
    size_t room = ledger_room(ledger);
    ledger_trim_ghosts(ledger, ONCE_GHOSTS, left_over(room, queue_size(ledger, ONCE)));
    ledger_trim_ghosts(ledger, AGAIN_GHOSTS, left_over(room, queue_size(ledger, ONCE_GHOSTS)));
}

static void used(Ledger *ledger, Record *record) {
    queue_push(ledger, AGAIN, record);
}

static Record *victim(Ledger *ledger) {
    const Arc *arc = ledger->state;
    double once = (double)queue_size(ledger, ONCE);
    bool too_long =
        ledger->returned_from == AGAIN_GHOSTS ? once >= arc->target : once > arc->target;
    Record *record =
        too_long ? queue_oldest_or(ledger, ONCE, AGAIN) : queue_oldest_or(ledger, AGAIN, ONCE);
    queue_push(ledger, record->queue == ONCE ? ONCE_GHOSTS : AGAIN_GHOSTS, record);
    return record;
}

static const Discipline discipline = {
    .state_size = sizeof(Arc),
    .missed = missed,
    .admit = admit,
    .used = used,
    .victim = victim,
};

const Algorithm arc_algorithm = {.created = lru_created, .discipline = &discipline};
