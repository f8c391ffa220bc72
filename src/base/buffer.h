/* A growable run of bytes. `(Buffer){.heap = heap}` is an empty one that holds no memory. */
#pragma once

#include "base/heap.h"
#include "base/slice.h"

#include <stdarg.h>

typedef struct {
    Heap *heap;
    char *data;
    size_t length;
    size_t capacity;
} Buffer;

/* Makes room for `extra` bytes after `length`. False if the system refuses the memory. */
bool buffer_try_reserve(Buffer *buffer, size_t extra);

/* Lengthens the buffer by `count` bytes and returns where they start, for the caller to fill. */
void *buffer_extend(Buffer *buffer, size_t count);

void buffer_append(Buffer *buffer, Slice bytes);
void buffer_append_byte(Buffer *buffer, char byte);
void buffer_printf(Buffer *buffer, const char *format, ...) __attribute__((format(printf, 2, 3)));
void buffer_vprintf(Buffer *buffer, const char *format, va_list arguments)
    __attribute__((format(printf, 2, 0)));

/* Both are valid until the buffer next changes. The text has a NUL after it. */
Slice buffer_slice(const Buffer *buffer);
const char *buffer_text(Buffer *buffer);

/* Gives back the room after `length`, if the system allows. */
void buffer_trim(Buffer *buffer);

/* Frees the memory and leaves the buffer empty and usable. */
void buffer_release(Buffer *buffer);
