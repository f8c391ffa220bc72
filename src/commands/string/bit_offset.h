/* The offset argument that the bitmap and bit-field commands share. */
#pragma once

#include "server/call.h"

/* Reads `text` as a number of steps of `step_bits`, and gives the offset in bits. It must lie
 * within a string of proto-max-bulk-len. False after replying with the error. */
bool bit_offset_parse(Call *call, Slice text, unsigned step_bits, uint64_t *offset);

/* Whether a string of `length` bytes is allowed. False after replying with the same error. */
bool bit_offset_check_length(Call *call, size_t length);
