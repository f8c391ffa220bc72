/* SHA-1 in hexadecimal, which is how a script is named. */
#pragma once

#include "base/slice.h"

enum { DIGEST_LENGTH = 40 };

typedef struct {
    char hex[DIGEST_LENGTH]; /* lower case, with no NUL */
} Digest;

Digest digest_of(Slice bytes);

/* Takes a name that a client gave, in any letter case. False if its length is not a digest's. */
bool digest_from_text(Slice text, Digest *digest);

static inline Slice digest_slice(const Digest *digest) {
    return (Slice){digest->hex, DIGEST_LENGTH};
}
