#include "resp/parser.h"

#include "base/number.h"
#include "base/words.h"

#include <stdio.h>

enum { BEFORE_AUTH_ARGS_MAX = 10, BEFORE_AUTH_BULK_MAX = 16 * 1024 };

static const Parsed PARTIAL = {.kind = PARSED_PARTIAL};

static Parsed malformed(const ParserRoom *room, const char *reason) {
    (void)snprintf(room->text, PARSER_LINE_MAX, "%s", reason);
    return (Parsed){.kind = PARSED_MALFORMED};
}

/* ---- Inline requests ---- */

static Parsed parse_inline(Parser *parser, Slice input, const ParserRoom *room) {
    size_t visible = input.length < PARSER_LINE_MAX ? input.length : PARSER_LINE_MAX;
    const char *end = memchr(input.data + parser->checked, '\n', visible - parser->checked);
    parser->checked = end ? 0 : visible;
    if (!end) return input.length > visible ? malformed(room, "too big inline request") : PARTIAL;

    Slice line = {input.data, (size_t)(end - input.data)};
    Parsed parsed = {PARSED_INLINE, 0, line.length + 1};
    if (line.length && end[-1] == '\r') line.length--;
    Words words = {line, room->text};
    Slice word;
    for (WordsResult result; (result = words_next(&words, &word)) != WORDS_END; parsed.count++) {
        if (result == WORDS_BAD_QUOTES) return malformed(room, "unbalanced quotes in request");
        if (parsed.count < room->capacity) room->args[parsed.count] = word;
    }
    if (parsed.count > room->capacity) parsed.kind = PARSED_TOO_MANY;
    return parsed;
}

/* ---- The lines that give a count or a length ---- */

typedef enum { LINE_READ, LINE_PARTIAL, LINE_TOO_LONG, LINE_NOT_A_NUMBER } LineStatus;

typedef struct {
    LineStatus status;
    int64_t number;
    size_t end; /* the offset after its CRLF */
} Line;

static Line read_any_line(Slice input, size_t start) {
    size_t available = input.length - start;
    const char *text = input.data + start;
    const char *end = memchr(text, '\r', available < PARSER_LINE_MAX ? available : PARSER_LINE_MAX);
    if (!end) return (Line){.status = available > PARSER_LINE_MAX ? LINE_TOO_LONG : LINE_PARTIAL};

    size_t length = (size_t)(end - text);
    Line line = {.status = LINE_READ, .end = start + length + 2};
    if (line.end > input.length) return (Line){.status = LINE_PARTIAL};
    if (!length || !number_parse_integer((Slice){text + 1, length - 1}, &line.number)) {
        line.status = LINE_NOT_A_NUMBER;
    }
    return line;
}

/* Reads the line whose type byte is at `start`. Nearly all have one or two digits. */
static inline Line read_line(Slice input, size_t start) {
    if (input.length - start >= sizeof "$12\r\n" - 1) {
        const char *text = input.data + start;
        unsigned first = (unsigned)(text[1] - '0');
        unsigned second = (unsigned)(text[2] - '0');
        if (first <= 9 && text[2] == '\r') return (Line){LINE_READ, first, start + 4};
        if (first >= 1 && first <= 9 && second <= 9 && text[3] == '\r') {
            return (Line){LINE_READ, (int64_t)first * 10 + second, start + 5};
        }
    }
    return read_any_line(input, start);
}

/* ---- Arrays of bulk strings ---- */

static Parsed reject_bulk(Line line, char type, const ParserRoom *room) {
    if (line.status == LINE_TOO_LONG) return malformed(room, "too big bulk count string");
    if (type == '$') {
        bool valid_after_auth =
            line.status == LINE_READ && (uint64_t)line.number <= room->max_bulk_length;
        return malformed(room,
                         valid_after_auth ? "unauthenticated bulk length" : "invalid bulk length");
    }
    (void)snprintf(room->text, PARSER_LINE_MAX, "expected '$', got '%c'", type);
    return (Parsed){.kind = PARSED_MALFORMED};
}

/* Reads the `from.missing` bulk strings that start at `from.checked`, keeping as many as `capacity`
 * allows. If the input ends first, the parser notes where to go on. */
__attribute__((always_inline)) static inline Parsed
parse_bulks(Parser *parser, Parser from, Slice input, const ParserRoom *room, size_t capacity) {
    uint64_t max_length = room->max_bulk_length;
    if (room->before_auth && max_length > BEFORE_AUTH_BULK_MAX) max_length = BEFORE_AUTH_BULK_MAX;
    size_t at = from.checked;
    for (size_t i = 0; i < from.missing; i++) {
        Line line = read_line(input, at);
        bool valid = line.status == LINE_READ && input.data[at] == '$' && line.number >= 0 &&
                     (uint64_t)line.number <= max_length;
        if (!valid && line.status != LINE_PARTIAL) return reject_bulk(line, input.data[at], room);
        size_t length = (size_t)line.number;
        if (!valid || input.length - line.end < length + 2) {
            size_t awaited = valid ? line.end + length + 2 - input.length : 0;
            *parser = (Parser){at, from.missing - i, awaited};
            return PARTIAL;
        }
        if (i < capacity) room->args[i] = (Slice){input.data + line.end, length};
        at = line.end + length + 2;
    }
    return (Parsed){from.missing <= capacity ? PARSED_REQUEST : PARSED_TOO_MANY, from.missing, at};
}

static Parsed parse_array(Parser *parser, Slice input, const ParserRoom *room) {
    if (parser->missing) {
        /* The earlier bytes may have moved, so first only check the rest. Once it is all here, one
         * more pass collects the arguments. */
        Parsed rest = parse_bulks(parser, *parser, input, room, 0);
        if (rest.kind == PARSED_PARTIAL) return rest;
        *parser = (Parser){0};
        if (rest.kind == PARSED_MALFORMED) return rest;
    }
    Line line = read_line(input, 0);
    if (line.status == LINE_PARTIAL) return PARTIAL;
    if (line.status == LINE_TOO_LONG) return malformed(room, "too big mbulk count string");
    if (line.status == LINE_NOT_A_NUMBER || line.number > INT32_MAX) {
        return malformed(room, "invalid multibulk length");
    }
    if (room->before_auth && line.number > BEFORE_AUTH_ARGS_MAX) {
        return malformed(room, "unauthenticated multibulk length");
    }
    Parser start = {line.end, line.number > 0 ? (size_t)line.number : 0, 0};
    return parse_bulks(parser, start, input, room, room->capacity);
}

Parsed parser_next(Parser *parser, Slice input, const ParserRoom *room) {
    if (!input.length) return PARTIAL;
    if (input.data[0] == '*') return parse_array(parser, input, room);
    return parse_inline(parser, input, room);
}
