#include "base/buffer.h"

#include <stdint.h>
#include <stdio.h>

enum { FIRST_CAPACITY = 64, DOUBLING_LIMIT = 4096 };

/* Small buffers double. Larger ones take the allocator's next size class, at most a quarter more,
 * which still keeps the total cost of appending linear. */
static size_t capacity_for(const Buffer *buffer, size_t extra) {
    /* No system grants this much, so an absurd request fails instead of wrapping around. */
    const size_t too_much = SIZE_MAX / 4 + 1;
    if (extra >= too_much) return too_much;

    size_t needed = buffer->length + extra;
    size_t least = buffer->capacity < DOUBLING_LIMIT ? 2 * buffer->capacity : 0;
    if (least < FIRST_CAPACITY) least = FIRST_CAPACITY;
    return heap_block_size(needed > least ? needed : least);
}

static bool has_room(const Buffer *buffer, size_t extra) {
    return buffer->data && extra <= buffer->capacity - buffer->length;
}

static void reserve(Buffer *buffer, size_t extra) {
    if (has_room(buffer, extra)) return;
    size_t capacity = capacity_for(buffer, extra);
    buffer->data = heap_resize(buffer->heap, buffer->data, buffer->capacity, capacity);
    buffer->capacity = capacity;
}

bool buffer_try_reserve(Buffer *buffer, size_t extra) {
    if (has_room(buffer, extra)) return true;
    size_t capacity = capacity_for(buffer, extra);
    char *data = heap_try_resize_transient(buffer->heap, buffer->data, buffer->capacity, capacity);
    if (!data) return false;
    buffer->data = data;
    buffer->capacity = capacity;
    return true;
}

void *buffer_extend(Buffer *buffer, size_t count) {
    reserve(buffer, count);
    char *start = buffer->data + buffer->length;
    buffer->length += count;
    return start;
}

void buffer_append(Buffer *buffer, Slice bytes) {
    if (bytes.length) memcpy(buffer_extend(buffer, bytes.length), bytes.data, bytes.length);
}

void buffer_append_byte(Buffer *buffer, char byte) {
    *(char *)buffer_extend(buffer, 1) = byte;
}

void buffer_printf(Buffer *buffer, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    buffer_vprintf(buffer, format, arguments);
    va_end(arguments);
}

void buffer_vprintf(Buffer *buffer, const char *format, va_list arguments) {
    va_list again;
    va_copy(again, arguments);
    reserve(buffer, 1);
    size_t room = buffer->capacity - buffer->length;
    int length = vsnprintf(buffer->data + buffer->length, room, format, arguments);
    if (length > 0 && (size_t)length >= room) {
        room = (size_t)length + 1;
        reserve(buffer, room);
        length = vsnprintf(buffer->data + buffer->length, room, format, again);
    }
    va_end(again);
    if (length > 0) buffer->length += (size_t)length;
}

Slice buffer_slice(const Buffer *buffer) {
    return (Slice){buffer->data ? buffer->data : "", buffer->length};
}

const char *buffer_text(Buffer *buffer) {
    if (!buffer->data) return "";
    reserve(buffer, 1);
    buffer->data[buffer->length] = '\0';
    return buffer->data;
}

void buffer_trim(Buffer *buffer) {
    if (!buffer->data) return;
    size_t capacity = heap_block_size(buffer->length);
    char *data = heap_try_resize(buffer->heap, buffer->data, buffer->capacity, capacity);
    if (!data) return;
    buffer->data = data;
    buffer->capacity = capacity;
}

void buffer_release(Buffer *buffer) {
    heap_free(buffer->heap, buffer->data, buffer->capacity);
    *buffer = (Buffer){.heap = buffer->heap};
}
