#include "store/robj_private.h"

#include "base/number.h"

enum {
    APART_SAVING_MIN = 32, /* a smaller saving is not worth a second cache miss */
    EMBSTR_LENGTH_MAX = 44,
    CACHE_LINE = 64,
    PREFETCH_BYTES_MAX = 8 * CACHE_LINE,
};

/* ---- Where things are; see the drawing in robj.h ---- */

static size_t pointer_offset(const robj *object) {
    return object->has_deadline * sizeof(int64_t);
}

static size_t name_offset(const robj *object) {
    return pointer_offset(object) + (object->form != FORM_INLINE) * sizeof(void *);
}

static void *pointer_of(const robj *object) {
    void *pointer;
    memcpy(&pointer, object->body + pointer_offset(object), sizeof pointer);
    return pointer;
}

static void set_pointer(robj *object, void *pointer) {
    memcpy(object->body + pointer_offset(object), &pointer, sizeof pointer);
}

Slice robj_key(const robj *object) {
    const char *at = object->body + name_offset(object);
    if (object->key_length != ROBJ_LONG_KEY) return (Slice){at, object->key_length};
    size_t length;
    memcpy(&length, at, sizeof length);
    return (Slice){at + sizeof length, length};
}

/* Everything but the value or its pointer. */
static size_t head_size(size_t key_length, int64_t deadline_ms) {
    return sizeof(robj) + (deadline_ms != NO_DEADLINE) * sizeof(int64_t) +
           (key_length >= ROBJ_LONG_KEY) * sizeof(size_t) + key_length;
}

static size_t value_size(ValueForm form, size_t length) {
    return form == FORM_INLINE ? length : sizeof(void *);
}

static size_t own_size(const robj *object) {
    Slice key = robj_key(object);
    size_t through_key = (size_t)(key.data + key.length - (const char *)object);
    return through_key + (object->form == FORM_INLINE ? object->value_length : 0U);
}

/* ---- Reading ---- */

int64_t robj_deadline(const robj *object) {
    int64_t deadline_ms = NO_DEADLINE;
    if (object->has_deadline) memcpy(&deadline_ms, object->body, sizeof deadline_ms);
    return deadline_ms;
}

Stamp robj_stamp(const robj *object) {
    return (Stamp){object->stamp_bits, (StampKind)object->stamp_kind};
}

Blob *robj_blob(const robj *object) {
    return object->form == FORM_BLOB ? pointer_of(object) : NULL;
}

Slice robj_string(const robj *object) {
    if (object->form == FORM_INLINE) {
        Slice key = robj_key(object);
        return (Slice){key.data + key.length, object->value_length};
    }
    if (object->form == FORM_APART) return (Slice){pointer_of(object), object->value_length};
    const Blob *blob = pointer_of(object);
    return (Slice){blob->bytes, blob->length};
}

Collection robj_collection(const robj *object) {
    if (!object) return (Collection){0};
    if (object->form == FORM_STRUCTURE) return (Collection){.structure = pointer_of(object)};
    return (Collection){.packed = robj_string(object)};
}

size_t robj_bytes(const robj *object) {
    size_t bytes = heap_block_size(own_size(object));
    if (object->form == FORM_APART) bytes += heap_block_size(object->value_length);
    if (object->form == FORM_BLOB) bytes += blob_bytes(pointer_of(object));
    if (object->form == FORM_STRUCTURE) bytes += structure_bytes(pointer_of(object));
    return bytes;
}

const char *robj_type_name(const robj *object) {
    static const char *const names[] = {
        [TYPE_STRING] = "string", [TYPE_LIST] = "list", [TYPE_SET] = "set",
        [TYPE_ZSET] = "zset",     [TYPE_HASH] = "hash", [TYPE_STREAM] = "stream"};
    return names[object->type];
}

/* Every string is kept as text. The name is the one that Redis would give the same value. */
const char *robj_encoding_name(const robj *object) {
    if (object->type != TYPE_STRING) return collection_encoding(robj_collection(object));
    Slice string = robj_string(object);
    int64_t number;
    if (object->edited) return "raw";
    if (number_parse_integer(string, &number)) return "int";
    return string.length <= EMBSTR_LENGTH_MAX ? "embstr" : "raw";
}

void robj_prefetch_value(const robj *object) {
    if (object->form == FORM_BLOB || object->form == FORM_STRUCTURE) return;
    Slice string = robj_string(object);
    size_t length = string.length < PREFETCH_BYTES_MAX ? string.length : PREFETCH_BYTES_MAX;
    for (size_t at = 0; at < length; at += CACHE_LINE) __builtin_prefetch(string.data + at);
    __builtin_prefetch(string.data + length);
}

/* ---- Making ---- */

/* A value that just fills a size class, as 1,024 bytes do, would spill into the next if inline. */
static ValueForm choose_form(size_t head, size_t length) {
    if (length > ROBJ_SHORT_VALUE_MAX) return FORM_BLOB;
    size_t apart = heap_block_size(head + sizeof(void *)) + heap_block_size(length);
    return apart + APART_SAVING_MIN <= heap_block_size(head + length) ? FORM_APART : FORM_INLINE;
}

/* Allocates an object with this header, and fills in its deadline and key. */
static robj *build(Heap *heap, const robj *header, Slice key, int64_t deadline_ms) {
    size_t size =
        head_size(key.length, deadline_ms) + value_size(header->form, header->value_length);
    robj *object = heap_alloc(heap, size);
    *object = *header;
    object->has_deadline = deadline_ms != NO_DEADLINE;
    object->key_length = (key.length < ROBJ_LONG_KEY ? key.length : ROBJ_LONG_KEY) & ROBJ_LONG_KEY;
    if (object->has_deadline) memcpy(object->body, &deadline_ms, sizeof deadline_ms);
    char *at = object->body + name_offset(object);
    if (key.length >= ROBJ_LONG_KEY) at = mempcpy(at, &key.length, sizeof key.length);
    slice_copy(at, key);
    return object;
}

robj *robj_create(Heap *heap, ValueType type, Slice key, size_t length, int64_t deadline_ms) {
    ValueForm form = choose_form(head_size(key.length, deadline_ms), length);
    void *pointer = NULL;
    if (form == FORM_APART) pointer = heap_alloc(heap, length);
    if (form == FORM_BLOB && !(pointer = blob_create(heap, length))) return NULL;

    robj header = {.type = type & 7U, .form = form & 3U};
    if (form != FORM_BLOB) header.value_length = (uint16_t)length;
    robj *object = build(heap, &header, key, deadline_ms);
    if (pointer) set_pointer(object, pointer);
    return object;
}

robj *robj_create_structure(Heap *heap, ValueType type, Slice key, Structure *structure,
                            int64_t deadline_ms) {
    robj *object =
        build(heap, &(robj){.type = type & 7U, .form = FORM_STRUCTURE}, key, deadline_ms);
    set_pointer(object, structure);
    return object;
}

robj *robj_copy(const Supplies *supplies, const robj *source, Slice key) {
    int64_t deadline_ms = robj_deadline(source);
    if (source->form == FORM_STRUCTURE) {
        const Structure *structure = pointer_of(source);
        return robj_create_structure(supplies->heap, source->type, key,
                                     structure->kind->copy(structure, supplies), deadline_ms);
    }
    Slice bytes = robj_string(source);
    robj *copy = robj_create(supplies->heap, source->type, key, bytes.length, deadline_ms);
    if (!copy) return NULL;
    slice_copy(robj_string_bytes(copy), bytes);
    copy->edited = source->edited;
    return copy;
}

Structure *robj_free_shell(Heap *heap, robj *object) {
    Structure *structure = object->form == FORM_STRUCTURE ? pointer_of(object) : NULL;
    if (object->form == FORM_APART) heap_free(heap, pointer_of(object), object->value_length);
    if (object->form == FORM_BLOB) blob_release(pointer_of(object));
    heap_free(heap, object, own_size(object));
    return structure;
}

void robj_free(Heap *heap, robj *object) {
    Structure *structure = robj_free_shell(heap, object);
    if (structure) structure_free(structure);
}

/* ---- Changing ---- */

char *robj_string_bytes(robj *object) {
    return (char *)robj_string(object).data;
}

void robj_set_stamp(robj *object, Stamp stamp) {
    object->stamp_bits = stamp.bits & ((1U << STAMP_BITS) - 1);
    object->stamp_kind = stamp.kind & ((1U << STAMP_KIND_BITS) - 1);
}

void robj_set_heap(robj *object, Heap *heap) {
    if (object->form == FORM_BLOB) robj_blob(object)->heap = heap;
    if (object->form == FORM_STRUCTURE) robj_collection(object).structure->heap.parent = heap;
}

/* Whether a short string can take a new length within the block that holds it. */
static bool block_fits(const robj *object, size_t length) {
    if (object->form != FORM_INLINE && object->form != FORM_APART) return false;
    if (length == object->value_length) return true;
    size_t before_value = object->form == FORM_INLINE ? own_size(object) - object->value_length : 0;
    return length <= ROBJ_SHORT_VALUE_MAX &&
           heap_block_size(before_value + length) ==
               heap_block_size(before_value + object->value_length);
}

bool robj_try_reuse(robj *object, size_t length, int64_t deadline_ms) {
    if (object->has_deadline != (deadline_ms != NO_DEADLINE)) return false;
    if (object->type != TYPE_STRING || !block_fits(object, length)) return false;
    if (object->has_deadline) memcpy(object->body, &deadline_ms, sizeof deadline_ms);
    object->value_length = (uint16_t)length;
    object->edited = false;
    return true;
}

/* Size classes grow in proportion, so a string that is appended to moves ever more rarely. */
robj *robj_resize(Heap *heap, robj *object, size_t length) {
    if (block_fits(object, length)) {
        object->value_length = (uint16_t)length;
        return object;
    }
    if (object->form == FORM_BLOB && length > ROBJ_SHORT_VALUE_MAX) {
        Blob *blob = blob_resize(pointer_of(object), length);
        if (blob) set_pointer(object, blob);
        return blob ? object : NULL;
    }
    robj *resized =
        robj_create(heap, object->type, robj_key(object), length, robj_deadline(object));
    if (!resized) return NULL;
    Slice kept = robj_string(object);
    if (kept.length > length) kept.length = length;
    slice_copy(robj_string_bytes(resized), kept);
    robj_set_stamp(resized, robj_stamp(object));
    resized->is_protected = object->is_protected;
    robj_free(heap, object);
    return resized;
}

static robj *rebuild(Heap *heap, robj *object, Slice key, int64_t deadline_ms) {
    robj *rebuilt = build(heap, object, key, deadline_ms);
    if (object->form == FORM_INLINE) {
        slice_copy(robj_string_bytes(rebuilt), robj_string(object));
    } else {
        set_pointer(rebuilt, pointer_of(object));
    }
    heap_free(heap, object, own_size(object));
    return rebuilt;
}

robj *robj_set_deadline(Heap *heap, robj *object, int64_t deadline_ms) {
    if (object->has_deadline != (deadline_ms != NO_DEADLINE)) {
        return rebuild(heap, object, robj_key(object), deadline_ms);
    }
    if (object->has_deadline) memcpy(object->body, &deadline_ms, sizeof deadline_ms);
    return object;
}

robj *robj_set_key(Heap *heap, robj *object, Slice key) {
    return rebuild(heap, object, key, robj_deadline(object));
}

robj *robj_relocate(robj *object, Mover *mover) {
    if (object->form == FORM_APART) {
        set_pointer(object, mover_offer(mover, pointer_of(object), object->value_length));
    } else if (object->form == FORM_STRUCTURE) {
        set_pointer(object, structure_relocate(pointer_of(object), mover));
    }
    return mover_offer(mover, object, own_size(object));
}
