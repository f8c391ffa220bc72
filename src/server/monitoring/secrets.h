/* Keeps passwords out of the slow log and out of what monitors are sent. */
#pragma once

#include "server/call.h"

/* The argument at `index`, or a stand-in if it may be a secret. */
Slice call_public_argument(const Call *call, size_t index);
