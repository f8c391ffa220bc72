#include "base/buffer.h"
#include "base/random.h"
#include "resp/parser.h"
#include "support/test.h"

enum { ARGS_MAX = 300, BULK_MAX = 1000 };

/* Stands in for a connection. It notes each request as "a|b|;" and an error as "!reason". */
typedef struct {
    Parser parser;
    size_t done;
    bool failed;
    Buffer seen;
} Reader;

/* Parses what it can of the bytes that have arrived. They are given a new block of their own each
 * time, since a connection's bytes may move and are followed by nothing. */
static void read_on(Reader *reader, Slice arrived) {
    Slice rest = slice_after(arrived, reader->done);
    if (!rest.length || reader->failed) return;
    size_t size = heap_block_size(rest.length);
    char *block = heap_alloc(reader->seen.heap, size);
    rest.data = memcpy(block + size - rest.length, rest.data, rest.length);

    char text[PARSER_LINE_MAX];
    Slice args[ARGS_MAX];
    ParserRoom room = {args, 2, text, BULK_MAX, .before_auth = false};
    for (Parsed parsed;
         (parsed = parser_next(&reader->parser, rest, &room)).kind != PARSED_PARTIAL;) {
        if (parsed.kind == PARSED_MALFORMED) {
            buffer_printf(&reader->seen, "!%s", text);
            reader->failed = true;
            break;
        }
        if (parsed.kind == PARSED_TOO_MANY) {
            CHECK_BETWEEN(parsed.count, room.capacity + 1, ARGS_MAX);
            room.capacity = parsed.count;
            continue;
        }
        CHECK(reader->parser.checked == 0 && reader->parser.missing == 0);
        for (size_t i = 0; i < parsed.count; i++) {
            buffer_append(&reader->seen, args[i]);
            buffer_append_byte(&reader->seen, '|');
        }
        buffer_append_byte(&reader->seen, ';');
        reader->done += parsed.length;
        rest = slice_after(rest, parsed.length);
    }
    heap_free(reader->seen.heap, block, size);
}

/* The input arrives as `first` bytes, and then `step` at a time. */
static Buffer read_in_pieces(Heap *heap, Slice input, size_t first, size_t step) {
    Reader reader = {.seen = {.heap = heap}};
    for (size_t end = first; end < input.length; end += step) {
        read_on(&reader, (Slice){input.data, end});
    }
    read_on(&reader, input);
    return reader.seen;
}

static void check_pieces(Slice input, size_t first, size_t step, Slice expected) {
    Heap heap = {0};
    Buffer seen = read_in_pieces(&heap, input, first, step);
    CHECK_SLICE(buffer_slice(&seen), expected);
    buffer_release(&seen);
}

static void check_every_split(Slice input, Slice expected) {
    for (size_t first = 0; first <= input.length; first++) {
        for (size_t step = 1; step <= input.length; step++) {
            check_pieces(input, first, step, expected);
        }
    }
}

TEST(a_pipeline_parses_the_same_however_it_is_cut) {
    check_every_split(SLICE("*3\r\n$3\r\nSET\r\n$0\r\n\r\n$12\r\n\r\n*1\r\n$1\r\n\0x\r\n"
                            "ECHO \"a b\" c\r\n\r\n*0\r\n*-1\r\nPING\n*1\r\n$4\r\nQUIT\r\n"),
                      SLICE("SET||\r\n*1\r\n$1\r\n\0x|;ECHO|a b|c|;;;;PING|;QUIT|;"));
}

TEST(malformed_requests_get_the_reasons_that_redis_gives) {
    const char *const cases[][2] = {
        {"*x\r\n", "!invalid multibulk length"},
        {"*\r\n", "!invalid multibulk length"},
        {"*01\r\n", "!invalid multibulk length"},
        {"*2147483648\r\n", "!invalid multibulk length"},
        {"*1\r\n+OK\r\n", "!expected '$', got '+'"},
        {"*1\r\n:1\r\n", "!expected '$', got ':'"},
        {"*1\r\n$-1\r\n", "!invalid bulk length"},
        {"*1\r\n$\r\n", "!invalid bulk length"},
        {"*1\r\n$01\r\n", "!invalid bulk length"},
        {"*1\r\n$1001\r\n", "!invalid bulk length"},
        {"*1\r\n$99999999999999999999\r\n", "!invalid bulk length"},
        {"a\r\n*2\r\n$1\r\nb\r\n$x\r\n", "a|;!invalid bulk length"},
        {"GET \"a\r\n", "!unbalanced quotes in request"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        check_every_split(slice_of(cases[i][0]), slice_of(cases[i][1]));
    }
}

TEST(the_largest_lengths_are_awaited) {
    check_every_split(SLICE("*2147483647\r\n$1000\r\nabc"), SLICE(""));
}

TEST(a_line_that_never_ends_is_refused) {
    const char *const cases[][2] = {
        {"", "!too big inline request"},
        {"*", "!too big mbulk count string"},
        {"*1\r\n$", "!too big bulk count string"},
    };
    char input[PARSER_LINE_MAX + 10];
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        memset(input, '1', sizeof input);
        memcpy(input, cases[i][0], strlen(cases[i][0]));
        check_pieces((Slice){input, PARSER_LINE_MAX}, 1, 5000, SLICE(""));
        check_pieces((Slice){input, sizeof input}, 1, 5000, slice_of(cases[i][1]));
    }
}

TEST(whole_arguments_are_not_checked_again_while_more_are_awaited) {
    Slice input = SLICE("*3\r\n$1\r\na\r\n$1\r\nb\r\n$1");
    Parser parser = {0};
    char text[PARSER_LINE_MAX];
    ParserRoom room = {NULL, 0, text, BULK_MAX, .before_auth = false};
    CHECK_EQUAL(parser_next(&parser, input, &room).kind, PARSED_PARTIAL);
    CHECK_EQUAL(parser.checked, input.length - 2);
    CHECK_EQUAL(parser.missing, 1);
}

TEST(random_fragments_parse_the_same_whole_and_byte_by_byte) {
    const char *const fragments[] = {
        "*1\r\n", "*3\r\n", "$1\r\na\r\n", "$1\r\nb\r\n", "$10\r\n", "*", "$",  "1",
        "0",      "-",      "\r",          "\n",          "\r\n",    " ", "\"", "\\"};
    Random random = {1};
    Heap heap = {0};
    for (int round = 0; round < 5000; round++) {
        Buffer input = {.heap = &heap};
        for (int i = 0; i < 16; i++) {
            buffer_append(&input, slice_of(fragments[random_below(&random, COUNT_OF(fragments))]));
        }
        Buffer whole = read_in_pieces(&heap, buffer_slice(&input), input.length, 1);
        check_pieces(buffer_slice(&input), 1, 1, buffer_slice(&whole));
        buffer_release(&whole);
        buffer_release(&input);
    }
}
