/* Frequency-based replacement (Robinson and Devarakonda, SIGMETRICS 1990). An LRU list is cut into
 * a new section (25% of the room), a middle one (15%) and an old one (the rest). A hit adds to the
 * key's count unless the key is in the new section. The key with the lowest count in the old
 * section goes, the least recent among equals; counts above 8 are all equal in this.
 *
 * When the average count passes 4, every count is halved, rounding up. That is done for a few keys
 * at each request, and an old key whose count falls becomes the most recent with that count. */
#include "policy/algorithms.h"
#include "policy/classic/discipline.h"

enum { NEW_PERCENT = 25, MIDDLE_PERCENT = 15, COUNT_MAX = 8, AVERAGE_MAX = 4 };

/* The old section is a queue for each count from 1 to COUNT_MAX, and one for all higher counts. */
enum { NEW = FIRST_QUEUE, MIDDLE, OLD, OLD_LAST = OLD + COUNT_MAX };

_Static_assert((int)OLD_LAST < (int)GHOSTS, "the ledger has a queue for each count");

typedef struct {
    uint64_t total_uses;
    uint64_t halving_cursor; /* 0 unless the counts are being halved */
} Fbr;

static QueueId old_queue(unsigned count) {
    return count > COUNT_MAX ? OLD_LAST : (QueueId)(OLD + count - 1);
}

static void set_uses(Ledger *ledger, Record *record, unsigned uses) {
    Fbr *fbr = ledger->state;
    fbr->total_uses = fbr->total_uses - record->uses + uses;
    record->uses = (uint8_t)uses;
}

static void halve(void *ledger, void *entry) {
    Record *record = entry;
    set_uses(ledger, record, (record->uses + 1U) / 2);
    if (record->queue >= OLD && record->queue != old_queue(record->uses)) {
        queue_push(ledger, old_queue(record->uses), record);
    }
}

static void age_some(Ledger *ledger) {
    Fbr *fbr = ledger->state;
    if (!fbr->halving_cursor && fbr->total_uses <= ledger->count * AVERAGE_MAX) return;
    fbr->halving_cursor = table_scan(&ledger->records, fbr->halving_cursor, halve, ledger);
}

static void make_newest(Ledger *ledger, Record *record) {
    queue_push(ledger, NEW, record);
    queue_overflow(ledger, NEW, ledger_share(ledger, NEW_PERCENT), MIDDLE);
    size_t middle_room = ledger_share(ledger, MIDDLE_PERCENT);
    for (size_t step = 0; step < TIDY_STEPS && queue_size(ledger, MIDDLE) > middle_room; step++) {
        Record *oldest = queue_oldest(ledger, MIDDLE);
        queue_push(ledger, old_queue(oldest->uses), oldest);
    }
    age_some(ledger);
}

static void admit(Ledger *ledger, Record *record) {
    set_uses(ledger, record, 1);
    make_newest(ledger, record);
}

static void used(Ledger *ledger, Record *record) {
    if (record->queue != NEW && record->uses < UINT8_MAX) {
        set_uses(ledger, record, record->uses + 1U);
    }
    make_newest(ledger, record);
}

static Record *victim(Ledger *ledger) {
    for (unsigned count = 1; count <= COUNT_MAX + 1; count++) {
        QueueId queue = old_queue(count);
        if (queue_count(ledger, queue)) return queue_oldest(ledger, queue);
    }
    return queue_oldest_or(ledger, MIDDLE, NEW);
}

static void dropped(Ledger *ledger, Record *record) {
    set_uses(ledger, record, 0);
}

static const Discipline discipline = {
    .state_size = sizeof(Fbr),
    .admit = admit,
    .used = used,
    .victim = victim,
    .dropped = dropped,
};

const Algorithm fbr_algorithm = {.created = lru_created, .discipline = &discipline};
