#include "base/buffer.h"
#include "resp/reply.h"
#include "support/test.h"

#include <math.h>

static Buffer take_bytes(Reply *reply) {
    Buffer bytes = {.heap = reply->output.heap};
    for (struct iovec piece; output_peek(&reply->output, &piece, 1);) {
        buffer_append(&bytes, (Slice){piece.iov_base, piece.iov_len});
        output_consume(&reply->output, piece.iov_len);
    }
    return bytes;
}

static void check_written(Reply *reply, const char *expected) {
    Buffer bytes = take_bytes(reply);
    CHECK_TEXT(buffer_slice(&bytes), expected);
    buffer_release(&bytes);
}

TEST(plain_values_are_the_same_in_both_protocols) {
    for (Protocol protocol = RESP2; protocol <= RESP3; protocol++) {
        Heap heap = {0};
        Reply reply = {.output = {.heap = &heap}, .protocol = protocol};
        reply_array(&reply, 6);
        reply_ok(&reply);
        reply_status(&reply, "PONG");
        reply_integer(&reply, INT64_MIN);
        reply_bulk(&reply, (Slice){0});
        reply_text(&reply, "a\r\n");
        reply_bulk_integer(&reply, -12);
        check_written(&reply, "*6\r\n+OK\r\n+PONG\r\n:-9223372036854775808\r\n$0\r\n\r\n$"
                              "3\r\na\r\n\r\n$3\r\n-12\r\n");
    }
}

static void write_typed_values(Reply *reply) {
    reply_map(reply, 2);
    reply_set(reply, 1);
    reply_push(reply, 3);
    reply_null(reply);
    reply_null_array(reply);
    reply_double(reply, 1.5);
    reply_double(reply, -INFINITY);
    reply_verbatim(reply, SLICE("hi"));
}

TEST(each_protocol_has_its_own_form_of_typed_values) {
    Heap heap = {0};
    Reply reply = {.output = {.heap = &heap}, .protocol = RESP2};
    write_typed_values(&reply);
    check_written(&reply,
                  "*4\r\n*1\r\n*3\r\n$-1\r\n*-1\r\n$3\r\n1.5\r\n$4\r\n-inf\r\n$2\r\nhi\r\n");
    reply.protocol = RESP3;
    write_typed_values(&reply);
    check_written(&reply, "%2\r\n~1\r\n>3\r\n_\r\n_\r\n,1.5\r\n,-inf\r\n=6\r\ntxt:hi\r\n");
}

TEST(bulk_strings_of_every_length_are_framed) {
    Heap heap = {0};
    Reply reply = {.output = {.heap = &heap}, .protocol = RESP2};
    Buffer expected = {.heap = &heap};
    char bytes[1100];
    memset(bytes, 'x', sizeof bytes);
    for (int length = 0; length <= (int)sizeof bytes; length++) {
        reply_bulk(&reply, (Slice){bytes, (size_t)length});
        buffer_printf(&expected, "$%d\r\n%.*s\r\n", length, length, bytes);
    }
    check_written(&reply, buffer_text(&expected));
    buffer_release(&expected);
}

TEST(an_error_is_one_line_whatever_it_quotes) {
    Heap heap = {0};
    Reply reply = {.output = {.heap = &heap}, .protocol = RESP2};
    reply_error(&reply, "ERR no '%s'", "a\r\n+OK");
    check_written(&reply, "-ERR no 'a  +OK'\r\n");
    reply_error(&reply, "ERR %9000d", 1);
    Buffer bytes = take_bytes(&reply);
    CHECK_BETWEEN(bytes.length, 1024, 4096);
    CHECK_TEXT(strchr(buffer_text(&bytes), '\r'), "\r\n");
    CHECK_EQUAL(reply.errors, 2);
    buffer_release(&bytes);
}

TEST(a_draft_follows_the_header_that_was_written_after_it) {
    Heap heap = {0};
    Reply reply = {.output = {.heap = &heap}, .protocol = RESP3};
    Blob *blob = blob_create(&heap, 2);
    memcpy(blob->bytes, "hi", 2);
    Reply draft = reply_draft(&reply);
    reply_null(&draft);
    reply_error(&draft, "ERR x");
    reply_blob(&draft, blob);
    blob_release(blob);
    reply_array(&reply, 3);
    reply_add_draft(&reply, &draft);
    reply_ok(&reply);
    check_written(&reply, "*3\r\n_\r\n-ERR x\r\n$2\r\nhi\r\n+OK\r\n");
    CHECK_EQUAL(reply.errors, 1);
    CHECK_EQUAL(heap.used, 0);
}
