/* The form in which FUNCTION DUMP and FUNCTION RESTORE carry libraries, which is Redis's:
 *
 *     0xF5, source as an RDB string    for each library
 *     RDB version                      2 bytes, least significant first
 *     CRC-64 of all that               8 bytes, likewise
 */
#pragma once

#include "base/buffer.h"
#include "base/problem.h"

/* `source` must be shorter than 4 GB. */
void payload_add_library(Buffer *payload, Slice source);
void payload_finish(Buffer *payload);

/* Checks the version and the checksum, and leaves only the libraries in `payload`. */
bool payload_open(Slice *payload, Problem *problem);

/* Takes the next library from a payload that is not empty, and puts its source in `source`. One of
 * more than `length_max` bytes is refused. */
bool payload_take_library(Slice *payload, size_t length_max, Buffer *source, Problem *problem);
