/* The rules of one classic algorithm. The tracker finds the records, keeps their sizes, and calls:
 *
 *   on a miss:  missed, then victim for as long as room is needed, then admit
 *   on a hit:   used
 *
 * No rule may assume that the cache is full, or that it is within its capacity. */
#pragma once

#include "policy/classic/ledger.h"

/* Whatever an algorithm asks for, no more ghosts than this are kept for each resident key. */
enum { GHOSTS_PER_KEY_MAX = 2 };

/* Only `admit` and `victim` are required. */
struct Discipline {
    size_t state_size;
    size_t record_size; /* if it is larger than a Record */
    void (*start)(Ledger *ledger);

    /* The record is new, or a ghost that is still in its queue and has its old size. */
    void (*missed)(Ledger *ledger, Record *record);
    /* Gives the newcomer its place. */
    void (*admit)(Ledger *ledger, Record *record);
    void (*used)(Ledger *ledger, Record *record);

    /* Chooses among the admitted keys, of which there is at least one. To be remembered, the victim
     * must be moved to a queue of ghosts; otherwise it is dropped. */
    Record *(*victim)(Ledger *ledger);
    /* An admitted key is about to be freed. It is still in its queue, but no longer in the ledger's
     * `count`. After the last key, the algorithm must hold no memory. */
    void (*dropped)(Ledger *ledger, Record *record);
    /* Compaction has moved a record from `old`, which is only to be compared. Its queue is mended
     * already; any other pointer to it is the algorithm's to mend. */
    void (*moved)(Ledger *ledger, const Record *old, Record *record);
};
