#include "script/digest.h"

#include <nettle/base16.h>
#include <nettle/sha1.h>

Digest digest_of(Slice bytes) {
    struct sha1_ctx state;
    uint8_t sum[SHA1_DIGEST_SIZE];
    sha1_init(&state);
    sha1_update(&state, bytes.length, (const uint8_t *)bytes.data);
    sha1_digest(&state, sizeof sum, sum);
    Digest digest;
    base16_encode_update(digest.hex, sizeof sum, sum);
    return digest;
}

bool digest_from_text(Slice text, Digest *digest) {
    if (text.length != DIGEST_LENGTH) return false;
    for (size_t i = 0; i < DIGEST_LENGTH; i++) digest->hex[i] = ascii_lower(text.data[i]);
    return true;
}
