/* W-TinyLFU (Einziger, Friedman and Manes, ACM Transactions on Storage, 2017). A new key enters an
 * LRU window, which has 1% of the room. The rest is a segmented LRU list: a hit moves a key from
 * probation to the protected part, which has 80% of it. The key that leaves the window replaces the
 * oldest on probation only if a sketch says that it is requested more often; otherwise it goes.
 *
 * The window is fixed and there is no doorkeeper. A large key has to win only once, however many
 * must make room for it. */
#include "policy/algorithms.h"
#include "policy/classic/discipline.h"
#include "policy/classic/sketch.h"

enum { WINDOW_PERCENT = 1, PROTECTED_PERCENT = 79 /* of the whole room */ };
enum { WINDOW = FIRST_QUEUE, PROBATION, PROTECTED };

static void admit(Roster *roster, Record *record) {
    sketch_fit(roster->state, roster->heap, roster->count);
    sketch_count(roster->state, record->id);
    queue_push(roster, WINDOW, record);
    queue_overflow(roster, WINDOW, roster_share(roster, WINDOW_PERCENT), PROBATION);
}

static void used(Roster *roster, Record *record) {
    sketch_count(roster->state, record->id);
    queue_push(roster, record->queue == WINDOW ? WINDOW : PROTECTED, record);
    queue_overflow(roster, PROTECTED, roster_share(roster, PROTECTED_PERCENT), PROBATION);
}

static bool window_overflows(const Roster *roster) {
    size_t arriving = roster->newcomer ? roster->newcomer->size : 0;
    return queue_size(roster, WINDOW) + arriving > roster_share(roster, WINDOW_PERCENT);
}

static Record *victim(Roster *roster) {
    const Sketch *sketch = roster->state;
    Record *candidate = queue_oldest(roster, WINDOW);
    Record *incumbent = queue_oldest_or(roster, PROBATION, PROTECTED);
    if (!incumbent) return candidate;
    if (!candidate || !window_overflows(roster)) return incumbent;
    if (sketch_estimate(sketch, candidate->id) <= sketch_estimate(sketch, incumbent->id)) {
        return candidate;
    }
    queue_push(roster, PROBATION, candidate);
    return incumbent;
}

static void dropped(Roster *roster, Record *record) {
    (void)record;
    sketch_fit(roster->state, roster->heap, roster->count);
}

static const Discipline discipline = {
    .state_size = sizeof(Sketch),
    .admit = admit,
    .used = used,
    .victim = victim,
    .dropped = dropped,
};

const Algorithm w_tinylfu_algorithm = {.created = lru_created, .discipline = &discipline};
