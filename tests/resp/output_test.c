#include "base/buffer.h"
#include "base/random.h"
#include "resp/output.h"
#include "support/test.h"

static void fill(Random *random, char *bytes, size_t count) {
    uint64_t first = random_next(random);
    for (size_t i = 0; i < count; i++) bytes[i] = (char)((first + i) % 251);
}

/* Adds the same bytes to the output, in one of its three ways, and to the model. */
static void append_some(Output *output, Buffer *model, Random *random) {
    uint64_t way = random_below(random, 3);
    size_t count =
        random_below(random, way == 0 || random_below(random, 4) ? OUTPUT_RESERVE_MAX + 1 : 40000);
    char *bytes = buffer_extend(model, count);
    fill(random, bytes, count);
    if (way == 0) {
        output_commit(output, mempcpy(output_reserve(output, OUTPUT_RESERVE_MAX), bytes, count));
    } else if (way == 1) {
        output_append(output, (Slice){bytes, count});
    } else {
        Blob *blob = blob_create(output->heap, count);
        memcpy(blob->bytes, bytes, count);
        output_append_blob(output, blob);
        blob_release(blob);
    }
}

/* Takes some or all of the first pieces, as a socket would. Returns how many bytes. */
static size_t consume_some(Output *output, Slice expected, Random *random) {
    struct iovec pieces[4];
    size_t count = output_peek(output, pieces, COUNT_OF(pieces));
    CHECK_EQUAL(count > 0, expected.length > 0);
    size_t total = 0;
    for (size_t i = 0; i < count; i++) {
        CHECK(total + pieces[i].iov_len <= expected.length);
        CHECK(memcmp(pieces[i].iov_base, expected.data + total, pieces[i].iov_len) == 0);
        total += pieces[i].iov_len;
    }
    if (random_below(random, 2)) total = random_below(random, total + 1);
    output_consume(output, total);
    return total;
}

TEST(output_gives_back_what_went_in_and_then_holds_no_memory) {
    Heap heap = {0};
    Heap model_heap = {0};
    Random random = {1};
    Output output = {.heap = &heap};
    for (int round = 0; round < 300; round++) {
        Buffer model = {.heap = &model_heap};
        size_t sent = 0;
        for (int step = 0; step < 20 || sent < model.length; step++) {
            uint64_t action = step < 20 ? random_below(&random, 4) : 0;
            if (action == 0) {
                sent += consume_some(&output, slice_after(buffer_slice(&model), sent), &random);
            } else if (action == 1) {
                Output draft = {.heap = &heap};
                for (uint64_t n = random_below(&random, 3); n; n--) {
                    append_some(&draft, &model, &random);
                }
                output_splice(&output, &draft);
            } else {
                append_some(&output, &model, &random);
            }
            CHECK_EQUAL(output.length, model.length - sent);
        }
        CHECK_EQUAL(heap.used, 0);
        buffer_release(&model);
    }
}

TEST(a_blob_is_sent_from_where_it_lies_and_may_outlive_one_of_its_readers) {
    Heap values = {0};
    Heap buffers = {0};
    Heap heaps[2] = {{.parent = &buffers}, {.parent = &buffers}};
    Output outputs[2] = {{.heap = &heaps[0]}, {.heap = &heaps[1]}};
    Blob *blob = blob_create(&values, 100000);
    output_append_blob(&outputs[0], blob);
    output_append_blob(&outputs[1], blob);
    blob_release(blob);
    CHECK_EQUAL(values.used, 0);
    output_clear(&outputs[1]);
    CHECK_EQUAL(heaps[1].used, 0);

    struct iovec piece;
    output_consume(&outputs[0], 10);
    CHECK_EQUAL(output_peek(&outputs[0], &piece, 1), 1);
    CHECK(piece.iov_base == blob->bytes + 10);
    output_consume(&outputs[0], piece.iov_len);
    CHECK_EQUAL(buffers.used, 0);
}

TEST(output_past_its_limit_stops_taking_memory) {
    Heap heap = {0};
    Output output = {.heap = &heap, .limit = 100000};
    for (int i = 1; i <= 100000; i++) {
        output_append(&output, SLICE("0123456789"));
        if (i <= 10000) CHECK(!output.overflowed);
        CHECK(heap.used < 150000);
    }
    CHECK(output.overflowed);

    Output receiver = {.heap = &heap};
    output_splice(&receiver, &output);
    CHECK(receiver.overflowed);
    output_clear(&receiver);
    CHECK_EQUAL(heap.used, 0);
}
