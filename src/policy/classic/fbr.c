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

_Static_assert((int)OLD_LAST < (int)GHOSTS, "the roster has a queue for each count");

typedef struct {
    uint64_t total_uses;
    uint64_t halving_cursor; /* 0 unless the counts are being halved */
} Fbr;

static QueueId old_queue(unsigned count) {
    return count > COUNT_MAX ? OLD_LAST : (QueueId)(OLD + count - 1);
}

static void set_uses(Roster *roster, Record *record, unsigned uses) {
    Fbr *fbr = roster->state;
    fbr->total_uses = fbr->total_uses - record->uses + uses;
    record->uses = (uint8_t)uses;
}

static void halve(void *roster, void *entry) {
    Record *record = entry;
    set_uses(roster, record, (record->uses + 1U) / 2);
    if (record->queue >= OLD && record->queue != old_queue(record->uses)) {
        queue_push(roster, old_queue(record->uses), record);
    }
}

static void age_some(Roster *roster) {
    Fbr *fbr = roster->state;
    if (!fbr->halving_cursor && fbr->total_uses <= roster->count * AVERAGE_MAX) return;
    fbr->halving_cursor = table_scan(&roster->records, fbr->halving_cursor, halve, roster);
}

static void make_newest(Roster *roster, Record *record) {
    queue_push(roster, NEW, record);
    queue_overflow(roster, NEW, roster_share(roster, NEW_PERCENT), MIDDLE);
    size_t middle_room = roster_share(roster, MIDDLE_PERCENT);
    for (size_t step = 0; step < TIDY_STEPS && queue_size(roster, MIDDLE) > middle_room; step++) {
        Record *oldest = queue_oldest(roster, MIDDLE);
        queue_push(roster, old_queue(oldest->uses), oldest);
    }
    age_some(roster);
}

static void admit(Roster *roster, Record *record) {
    set_uses(roster, record, 1);
    make_newest(roster, record);
}

static void used(Roster *roster, Record *record) {
    if (record->queue != NEW && record->uses < UINT8_MAX)
        set_uses(roster, record, record->uses + 1U);
    make_newest(roster, record);
}

static Record *victim(Roster *roster) {
    for (unsigned count = 1; count <= COUNT_MAX + 1; count++) {
        QueueId queue = old_queue(count);
        if (queue_count(roster, queue)) return queue_oldest(roster, queue);
    }
    return queue_oldest_or(roster, MIDDLE, NEW);
}

static void dropped(Roster *roster, Record *record) {
    set_uses(roster, record, 0);
}

static const Discipline discipline = {
    .state_size = sizeof(Fbr),
    .admit = admit,
    .used = used,
    .victim = victim,
    .dropped = dropped,
};

const Algorithm fbr_algorithm = {.created = lru_created, .discipline = &discipline};
