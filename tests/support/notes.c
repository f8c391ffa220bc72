#include "support/notes.h"

#include "base/buffer.h"

void note_effect(void *notes, int db_number, const Slice *words, size_t count) {
    (void)db_number;
    for (size_t i = 0; i < count; i++) {
        buffer_append(notes, words[i]);
        buffer_append_byte(notes, i + 1 < count ? ' ' : ';');
    }
}

void note_event(void *notes, Db *db, Key key, Event event) {
    (void)db;
    buffer_printf(notes, "%s %.*s;", event.name, SLICE_SHOWN(key.name, 10));
}
