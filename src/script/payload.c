#include "script/payload.h"

#include <liblzf/lzf.h>
#include <stdint.h>

enum {
    OPCODE_LIBRARY = 0xF5,
    VERSION_WRITTEN = 11, /* Redis 7.2's */
    VERSION_READ_MAX = 12,
    VERSION_SIZE = 2,
    CHECKSUM_SIZE = 8,
};

/* The first byte of an RDB length. Below LENGTH_32, its low six bits are the length's highest. */
enum { LENGTH_14 = 0x40, LENGTH_32 = 0x80, LENGTH_64 = 0x81, COMPRESSED = 0xC3 };

/* The Jones polynomial, reflected. */
static uint64_t crc64(Slice bytes) {
    uint64_t sum = 0;
    for (size_t i = 0; i < bytes.length; i++) {
        sum ^= (uint8_t)bytes.data[i];
        for (int bit = 0; bit < 8; bit++) sum = sum >> 1 ^ (sum & 1 ? 0x95ac9329ac4bc9b5U : 0);
    }
    return sum;
}

/* ---- Writing ---- */

static void put_little_endian(Buffer *payload, uint64_t number, size_t size) {
    for (size_t i = 0; i < size; i++) buffer_append_byte(payload, (char)(number >> 8 * i));
}

static void put_big_endian(Buffer *payload, uint64_t number, size_t size) {
    while (size--) buffer_append_byte(payload, (char)(number >> 8 * size));
}

void payload_add_library(Buffer *payload, Slice source) {
    put_big_endian(payload, OPCODE_LIBRARY, 1);
    if (source.length < 1 << 6) {
        put_big_endian(payload, source.length, 1);
    } else if (source.length < 1 << 14) {
        put_big_endian(payload, LENGTH_14 << 8 | source.length, 2);
    } else {
        put_big_endian(payload, (uint64_t)LENGTH_32 << 32 | source.length, 5);
    }
    buffer_append(payload, source);
}

void payload_finish(Buffer *payload) {
    put_little_endian(payload, VERSION_WRITTEN, VERSION_SIZE);
    put_little_endian(payload, crc64(buffer_slice(payload)), CHECKSUM_SIZE);
}

/* ---- Reading ---- */

static uint64_t little_endian(const char *bytes, size_t size) {
    uint64_t number = 0;
    while (size--) number = number << 8 | (uint8_t)bytes[size];
    return number;
}

bool payload_open(Slice *payload, Problem *problem) {
    if (payload->length >= VERSION_SIZE + CHECKSUM_SIZE) {
        Slice summed = {payload->data, payload->length - CHECKSUM_SIZE};
        payload->length = summed.length - VERSION_SIZE;
        if (little_endian(payload->data + payload->length, VERSION_SIZE) <= VERSION_READ_MAX &&
            little_endian(summed.data + summed.length, CHECKSUM_SIZE) == crc64(summed)) {
            return true;
        }
    }
    return problem_set(problem, "DUMP payload version or checksum are wrong");
}

static bool take_byte(Slice *payload, uint8_t expected) {
    if (!payload->length || (uint8_t)payload->data[0] != expected) return false;
    *payload = slice_after(*payload, 1);
    return true;
}

static bool take_length(Slice *payload, size_t *length) {
    if (!payload->length) return false;
    uint8_t first = (uint8_t)payload->data[0];
    size_t size = first < LENGTH_14 ? 1 : first < LENGTH_32 ? 2 : first == LENGTH_32 ? 5 : 9;
    if (first > LENGTH_64 || size > payload->length) return false;
    *length = first < LENGTH_32 ? first % LENGTH_14 : 0;
    for (size_t i = 1; i < size; i++) *length = *length << 8 | (uint8_t)payload->data[i];
    *payload = slice_after(*payload, size);
    return true;
}

static bool take_string(Slice *payload, size_t length_max, Buffer *text) {
    bool compressed = take_byte(payload, COMPRESSED);
    size_t stored;
    if (!take_length(payload, &stored)) return false;
    size_t length = stored;
    if (compressed && !take_length(payload, &length)) return false;
    if (!stored || stored > payload->length || stored > length_max) return false;
    if (!length || length > length_max || !buffer_try_reserve(text, length)) return false;

    Slice bytes = {payload->data, stored};
    *payload = slice_after(*payload, stored);
    char *space = buffer_extend(text, length);
    if (compressed) {
        return lzf_decompress(bytes.data, (unsigned)stored, space, (unsigned)length) == length;
    }
    slice_copy(space, bytes);
    return true;
}

bool payload_take_library(Slice *payload, size_t length_max, Buffer *source, Problem *problem) {
    if (!take_byte(payload, OPCODE_LIBRARY)) {
        return problem_set(problem, "given type is not a function");
    }
    source->length = 0;
    return take_string(payload, length_max, source) ||
           problem_set(problem, "Failed loading library payload");
}
