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

static void admit(Ledger *ledger, Record *record) {
    sketch_fit(ledger->state, ledger->heap, ledger->count);
    sketch_count(ledger->state, record->id);
    queue_push(ledger, WINDOW, record);
    queue_overflow(ledger, WINDOW, ledger_share(ledger, WINDOW_PERCENT), PROBATION);
}

static void used(Ledger *ledger, Record *record) {
    sketch_count(ledger->state, record->id);
    queue_push(ledger, record->queue == WINDOW ? WINDOW : PROTECTED, record);
    queue_overflow(ledger, PROTECTED, ledger_share(ledger, PROTECTED_PERCENT), PROBATION);
}

static bool window_overflows(const Ledger *ledger) {
    size_t arriving = ledger->newcomer ? ledger->newcomer->size : 0;
    return queue_size(ledger, WINDOW) + arriving > ledger_share(ledger, WINDOW_PERCENT);
}

static Record *victim(Ledger *ledger) {
    const Sketch *sketch = ledger->state;
    Record *candidate = queue_oldest(ledger, WINDOW);
    Record *incumbent = queue_oldest_or(ledger, PROBATION, PROTECTED);
    if (!incumbent) return candidate;
    if (!candidate || !window_overflows(ledger)) return incumbent;
    if (sketch_estimate(sketch, candidate->id) <= sketch_estimate(sketch, incumbent->id)) {
        return candidate;
    }
    queue_push(ledger, PROBATION, candidate);
    return incumbent;
}

static void dropped(Ledger *ledger, Record *record) {
    (void)record;
    sketch_fit(ledger->state, ledger->heap, ledger->count);
}

static const Discipline discipline = {
    .state_size = sizeof(Sketch),
    .admit = admit,
    .used = used,
    .victim = victim,
    .dropped = dropped,
};

const Algorithm w_tinylfu_algorithm = {.created = lru_created, .discipline = &discipline};
