#include "insight/sim/cells.h"

#include "base/number.h"
#include "base/text.h"
#include "server/config/kinds.h"

#include <time.h>

/* The length of the cell that starts the text. Quotes count only if the cell opens with one. */
static size_t cell_length(Slice text, char delimiter, bool *unclosed) {
    size_t end = 0;
    while (end < text.length && text.data[end] == ' ') end++;
    bool quoted = end < text.length && text.data[end] == '"';
    *unclosed = false;
    for (; end < text.length && (*unclosed || text.data[end] != delimiter); end++) {
        if (quoted && text.data[end] == '"') *unclosed = !*unclosed;
    }
    return end;
}

static Slice unquoted(Slice cell) {
    cell = text_trim(cell);
    if (cell.length < 2 || cell.data[0] != '"' || cell.data[cell.length - 1] != '"') return cell;
    return text_trim((Slice){cell.data + 1, cell.length - 2});
}

void cells_split(Slice line, char delimiter, Row *row) {
    row->count = 0;
    for (size_t column = 0; column < CELLS_MAX; column++) {
        size_t length = cell_length(line, delimiter, &row->unclosed);
        row->cells[column] = unquoted((Slice){line.data, length});
        if (row->cells[column].length) row->count = column + 1;
        if (length == line.length) return;
        line = slice_after(line, length + 1);
    }
}

/* A point is not among them: 4.096 could as well be a fraction. */
static bool skip_thousands_mark(Slice *text) {
    static const char *const marks[] = {",", " ", "'", "\u00A0", "\u202F", "\u2019"};
    for (size_t i = 0; i < COUNT_OF(marks); i++) {
        Slice rest = *text;
        if (!text_skip(&rest, slice_of(marks[i]))) continue;
        Slice group = rest;
        if (text_take_digits(&group).length != 3) continue;
        *text = rest;
        return true;
    }
    return false;
}

static bool parse_scientific(Slice cell, uint64_t *bytes) {
    double value;
    if (!memchr(cell.data, '+', cell.length) || !number_parse_double(cell, &value)) return false;
    if (value < 0 || value > UINT32_MAX) return false;
    *bytes = (uint64_t)value;
    return (double)*bytes == value;
}

bool cells_parse_size(Slice cell, uint64_t *bytes) {
    if (bytes_parse(cell, bytes) || parse_scientific(cell, bytes)) return true;
    *bytes = 0;
    do {
        uint64_t group;
        if (*bytes > UINT32_MAX || !number_parse_unsigned(text_take_digits(&cell), &group)) {
            return false;
        }
        *bytes = *bytes * 1000 + group;
    } while (skip_thousands_mark(&cell));
    return !cell.length || slice_is(cell, ".0") || slice_is(cell, ".00") || slice_is(cell, ",0") ||
           slice_is(cell, ",00");
}

static bool parse_date(Slice cell, int64_t *second) {
    char text[sizeof "2024-05-01 12:00:00"] = "";
    memcpy(text, cell.data, cell.length < sizeof text ? cell.length : sizeof text - 1);
    char *separator = strchr(text, 'T');
    if (separator) *separator = ' ';
    struct tm parts = {0};
    if (!strptime(text, "%Y-%m-%d %H:%M:%S", &parts)) return false;
    *second = timegm(&parts);
    return *second >= 0;
}

bool cells_parse_time(Slice cell, int64_t *second) {
    const uint64_t year_5000 = 100000000000;
    Slice rest = cell;
    uint64_t time;
    if (!number_parse_unsigned(text_take_digits(&rest), &time)) return false;
    if (text_skip(&rest, SLICE(".")) || text_skip(&rest, SLICE(","))) text_take_digits(&rest);
    if (rest.length) return parse_date(cell, second);
    while (time >= year_5000) time /= 1000;
    *second = (int64_t)time;
    return true;
}
