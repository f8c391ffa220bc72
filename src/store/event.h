/* What happened to a key. Every write names its event, and the store passes it to its observer. The
 * classes and names are those of keyspace notifications. */
#pragma once

#include <stdbool.h>
#include <string.h>

typedef enum {
    EVENT_CLASS_GENERIC,
    EVENT_CLASS_STRING,
    EVENT_CLASS_LIST,
    EVENT_CLASS_SET,
    EVENT_CLASS_HASH,
    EVENT_CLASS_ZSET,
    EVENT_CLASS_EXPIRED,
    EVENT_CLASS_EVICTED,
    EVENT_CLASS_STREAM,
    EVENT_CLASS_MODULE,
    EVENT_CLASS_NEW, /* these two are no changes: see `key_noticed` in store.h */
    EVENT_CLASS_MISS,
} EventClass;

typedef struct {
    EventClass class;
    bool is_bookkeeping; /* see EVENT_BOOKKEEPING */
    const char *name;
} Event;

/* As in EVENT(STRING, "append"). */
#define EVENT(class, name) ((Event){EVENT_CLASS_##class, false, name})

#define EVENT_DEL EVENT(GENERIC, "del")
#define EVENT_EXPIRE EVENT(GENERIC, "expire")
#define EVENT_FIELDS_EXPIRED EVENT(HASH, "hexpired")
#define EVENT_NEW EVENT(NEW, "new")
#define EVENT_SET EVENT(STRING, "set")

/* For a change of bytes but not of meaning. Watchers learn of it; no notification is sent. */
#define EVENT_UNNAMED EVENT(STRING, NULL)

/* For a change to a stream's groups or counters, but not its entries. It may be notified, but
 * WATCH, tracking and blocked readers take no notice. */
#define EVENT_BOOKKEEPING(name) ((Event){EVENT_CLASS_STREAM, true, name})

/* Whether it is no client's doing, even if it happens during a command. */
static inline bool event_happens_by_itself(Event event) {
    if (event.class == EVENT_CLASS_HASH) return strcmp(event.name, EVENT_FIELDS_EXPIRED.name) == 0;
    return event.class == EVENT_CLASS_EXPIRED || event.class == EVENT_CLASS_EVICTED;
}
