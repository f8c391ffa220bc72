#include "insight/sim/csv.h"

#include "base/text.h"

enum { SHOWN_BYTES = 40, OPEN_ROW_BYTES_MAX = 64 * 1024 };

static bool read_size(Slice cell, uint32_t *size, Problem *problem) {
    uint64_t bytes;
    if (!cell.length) return problem_set(problem, "the size is missing");
    if (!cells_parse_size(cell, &bytes) || bytes > TRACE_SIZE_MAX) {
        return problem_set(problem, "the size '%.*s' is not a whole number of bytes below 4gb",
                           SLICE_SHOWN(cell, SHOWN_BYTES));
    }
    *size = bytes ? (uint32_t)bytes : 1; /* even an empty value takes some room */
    return true;
}

static bool read_time(Slice cell, int64_t *second, Problem *problem) {
    return cells_parse_time(cell, second) ||
           problem_set(problem,
                       "the time '%.*s' is neither seconds nor YYYY-MM-DD HH:MM:SS; with --rate, "
                       "times are not read",
                       SLICE_SHOWN(cell, SHOWN_BYTES));
}

/* A spreadsheet's last row may add up the sizes above it. */
static bool is_total(const Csv *csv, const Row *row) {
    uint64_t size;
    return csv->rows > 1 && slice_is(row->cells[0], "total") &&
           cells_parse_size(cells_at(row, csv->layout.columns[COLUMN_SIZE]), &size) &&
           size == csv->size_sum;
}

static bool read_row(Csv *csv, const Row *row, Trace *trace, Problem *problem) {
    const CsvLayout *layout = &csv->layout;
    if (row->count > layout->width) {
        return problem_set(problem, "it has %zu columns, but the first row has %zu", row->count,
                           layout->width);
    }
    TraceEvent event = {.name = cells_at(row, layout->columns[COLUMN_KEY]),
                        .second = TRACE_NO_TIME};
    if (!event.name.length) return problem_set(problem, "the key is missing");
    size_t size = layout->columns[COLUMN_SIZE];
    size_t time = layout->columns[COLUMN_TIME];
    if (size != CSV_NO_COLUMN && !read_size(cells_at(row, size), &event.size, problem)) {
        return false;
    }
    if (time != CSV_NO_COLUMN && !read_time(cells_at(row, time), &event.second, problem)) {
        return false;
    }
    csv->rows++;
    csv->size_sum += event.size;
    return trace_add(trace, event, problem);
}

bool csv_read_line(Csv *csv, Slice line, size_t number, Trace *trace, Problem *problem) {
    const CsvLayout *layout = &csv->layout;
    if (number == layout->header_line) buffer_append(&csv->header, text_trim(line));
    if (number <= layout->header_line) return true;
    if (layout->header_line && layout->width > 1 &&
        slice_equal(text_trim(line), buffer_slice(&csv->header))) {
        return true; /* joined files repeat it */
    }

    if (csv->open_row.length) {
        buffer_append_byte(&csv->open_row, '\n');
        buffer_append(&csv->open_row, line);
        line = buffer_slice(&csv->open_row);
    }
    Row row;
    cells_split(line, layout->delimiter, &row);
    if (!row.unclosed || !layout->delimiter) {
        csv->open_row.length = 0;
        return !row.count || is_total(csv, &row) || read_row(csv, &row, trace, problem);
    }
    if (!csv->open_row.length) {
        csv->open_row_line = number;
        buffer_append(&csv->open_row, line);
    }
    return line.length <= OPEN_ROW_BYTES_MAX || csv_end(csv, problem);
}

bool csv_end(const Csv *csv, Problem *problem) {
    return !csv->open_row.length ||
           problem_set(problem, "the quote that opens on line %zu is not closed",
                       csv->open_row_line);
}

void csv_release(Csv *csv) {
    buffer_release(&csv->header);
    buffer_release(&csv->open_row);
}
