#include "types/hash/hash_packed.h"

#include "base/buffer.h"

/* ---- Records ---- */

/* A place in a packed hash. */
typedef struct {
    const char *at;
    const char *end;
    bool timed;
} Reader;

static Reader reader_of(Collection hash) {
    Slice body = collection_body(hash);
    return (Reader){body.data, body.data + body.length, collection_flavor(hash) == FLAVOR_TIMED};
}

static void read_record(Reader *reader, HashField *field) {
    field->name = pack_read(&reader->at, field->name_digits);
    field->value = pack_read(&reader->at, field->value_digits);
    field->deadline_ms = reader->timed ? hash_unpack_deadline(&reader->at) : NO_DEADLINE;
}

/* Returns the record's deadline. */
static int64_t skip_record(Reader *reader) {
    reader->at = pack_skip(pack_skip(reader->at));
    return reader->timed ? hash_unpack_deadline(&reader->at) : NO_DEADLINE;
}

/* `at` is NULL if there is no such field. */
static Reader find_record(Collection hash, Slice name) {
    Reader reader = reader_of(hash);
    PackItem item = pack_item(name);
    reader.at = pack_find(collection_body(hash), reader.timed ? 3 : 2, &item);
    return reader;
}

static size_t offset_of(const Holder *holder, const char *at) {
    return (size_t)(at - collection_body(holder->value).data);
}

/* ---- Reading ---- */

bool hash_packed_find(Collection hash, Slice name, HashField *field) {
    Reader reader = find_record(hash, name);
    if (!reader.at) return false;
    read_record(&reader, field);
    return true;
}

void hash_packed_at(Collection hash, size_t index, HashField *field) {
    Reader reader = reader_of(hash);
    for (size_t i = 0; i < index; i++) skip_record(&reader);
    read_record(&reader, field);
}

void hash_packed_visit(Collection hash, HashVisitor *visit, void *context) {
    HashField field;
    for (Reader reader = reader_of(hash); reader.at < reader.end;) {
        read_record(&reader, &field);
        visit(context, &field);
    }
}

/* ---- Writing ---- */

static void append_record(Holder *holder, Slice name, const PackItem *value, bool timed) {
    PackItem name_item = pack_item(name);
    size_t size = pack_item_size(&name_item) + pack_item_size(value) + timed;
    size_t count = collection_count(holder->value);
    char *room = holder_splice(holder, collection_body(holder->value).length, 0, size);
    room = pack_write(pack_write(room, &name_item), value);
    if (timed) {
        PackItem none = hash_pack_deadline(NO_DEADLINE);
        pack_write(room, &none);
    }
    holder_set_count(holder, count + 1);
}

bool hash_packed_set(Holder *holder, Slice name, Slice value, int64_t deadline_ms) {
    PackItem item = pack_item(value);
    Reader reader = find_record(holder->value, name);
    bool is_new = !reader.at;
    int64_t old_deadline_ms = NO_DEADLINE;
    if (is_new) {
        append_record(holder, name, &item, reader.timed);
    } else {
        const char *old = pack_skip(reader.at);
        size_t old_size = (size_t)(pack_skip(old) - old);
        if (reader.timed) old_deadline_ms = skip_record(&reader);
        pack_write(holder_splice(holder, offset_of(holder, old), old_size, pack_item_size(&item)),
                   &item);
    }
    bool stays_untimed = deadline_ms == NO_DEADLINE && old_deadline_ms == NO_DEADLINE;
    if (deadline_ms != HASH_KEEP_DEADLINE && !stays_untimed) {
        hash_packed_set_deadline(holder, name, deadline_ms);
    }
    return is_new;
}

static void remove_records(Holder *holder, const char *start, const char *end, size_t count) {
    holder_splice(holder, offset_of(holder, start), (size_t)(end - start), 0);
    holder_set_count(holder, collection_count(holder->value) - count);
}

bool hash_packed_delete(Holder *holder, Slice name) {
    Reader reader = find_record(holder->value, name);
    const char *start = reader.at;
    if (!start) return false;
    skip_record(&reader);
    remove_records(holder, start, reader.at, 1);
    return true;
}

/* ---- Deadlines ---- */

void hash_packed_allow_deadlines(Holder *holder) {
    Reader reader = reader_of(holder->value);
    if (reader.timed) return;
    Buffer body = {.heap = holder->supplies->heap};
    PackItem none = hash_pack_deadline(NO_DEADLINE);
    while (reader.at < reader.end) {
        const char *start = reader.at;
        skip_record(&reader);
        buffer_append(&body, (Slice){start, (size_t)(reader.at - start)});
        pack_write(buffer_extend(&body, pack_item_size(&none)), &none);
    }
    bool oversized = collection_is_oversized(holder->value);
    holder_set_packed(holder, FLAVOR_TIMED, collection_count(holder->value), buffer_slice(&body));
    if (oversized) holder_mark_oversized(holder);
    buffer_release(&body);
}

/* Where Redis puts a field: before others with the same deadline, or last if it has none. */
static const char *place_for(Collection hash, int64_t deadline_ms) {
    Reader reader = reader_of(hash);
    while (deadline_ms != NO_DEADLINE && reader.at < reader.end) {
        const char *start = reader.at;
        if (skip_record(&reader) >= deadline_ms) return start;
    }
    return reader.end;
}

/* Copies the record to its new place, and then removes the old one. */
void hash_packed_set_deadline(Holder *holder, Slice name, int64_t deadline_ms) {
    hash_packed_allow_deadlines(holder);
    const char *record = find_record(holder->value, name).at;
    const char *old_deadline = pack_skip(pack_skip(record));
    size_t kept = (size_t)(old_deadline - record);
    size_t old_size = (size_t)(pack_skip(old_deadline) - record);
    size_t from = offset_of(holder, record);
    size_t to = offset_of(holder, place_for(holder->value, deadline_ms));

    PackItem deadline = hash_pack_deadline(deadline_ms);
    size_t size = kept + pack_item_size(&deadline);
    char *room = holder_splice(holder, to, 0, size);
    if (from >= to) from += size;
    room = slice_copy(room, (Slice){collection_body(holder->value).data + from, kept});
    pack_write(room, &deadline);
    holder_splice(holder, from, old_size, 0);
}

int64_t hash_packed_earliest_deadline(Collection hash) {
    if (collection_flavor(hash) != FLAVOR_TIMED) return NO_DEADLINE;
    Reader reader = reader_of(hash);
    return reader.at < reader.end ? skip_record(&reader) : NO_DEADLINE;
}

size_t hash_packed_expire(Holder *holder, int64_t now_ms, size_t limit, HashVisitor *visit,
                          void *context) {
    Reader reader = reader_of(holder->value);
    const char *start = reader.at;
    const char *end = start;
    size_t count = 0;
    for (; count < limit && reader.at < reader.end; count++) {
        HashField field;
        read_record(&reader, &field);
        if (field.deadline_ms >= now_ms) break;
        visit(context, &field);
        end = reader.at;
    }
    if (count) remove_records(holder, start, end, count);
    return count;
}
