#include "insight/sim/input.h"

#include "base/text.h"
#include "insight/sim/lines.h"
#include "insight/sim/monitor.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

enum { LINES_SEARCHED_FOR_MONITOR = 10 };

typedef struct {
    Lines lines;
    bool is_monitor;
    Monitor monitor;
    Csv csv;
} Reader;

/* Not only the first line, so that a damaged start is reported rather than read as a key. */
static bool looks_like_monitor(Slice start) {
    for (size_t i = 0; i < LINES_SEARCHED_FOR_MONITOR && start.length; i++) {
        if (monitor_recognises(text_trim(text_next_line(&start)))) return true;
    }
    return false;
}

static bool choose_format(Reader *reader, const InputOptions *options, Problem *problem) {
    Slice start = lines_preview(&reader->lines);
    reader->is_monitor = options->format == INPUT_MONITOR ||
                         (options->format == INPUT_DETECT && looks_like_monitor(start));
    CsvLayout *layout = &reader->csv.layout;
    *layout = csv_layout_of_keys();
    if (reader->is_monitor || options->format == INPUT_KEYS) return true;
    if (!csv_find_layout(start, options->columns, layout, problem)) return false;
    if (options->ignores_times) layout->columns[COLUMN_TIME] = CSV_NO_COLUMN;
    return true;
}

static bool read_line(Reader *reader, Slice line, Trace *trace, Problem *problem) {
    if (!reader->is_monitor) {
        return csv_read_line(&reader->csv, line, reader->lines.number, trace, problem);
    }
    line = text_trim(line);
    return !line.length || monitor_read_line(&reader->monitor, line, trace, problem);
}

static bool read_lines(Reader *reader, Trace *trace, Progress *progress, Problem *problem) {
    for (;;) {
        Slice line;
        LinesResult result = lines_next(&reader->lines, &line, problem);
        if (result != LINES_FOUND) return result == LINES_END && csv_end(&reader->csv, problem);
        size_t number = reader->lines.number;
        if (!read_line(reader, line, trace, problem)) {
            return problem_set(problem, "line %zu: %s", number, problem->text);
        }
        if (number % PROGRESS_STRIDE == 0) progress_show(progress, "Reading line %zu", number);
    }
}

static void describe(const Reader *reader, Buffer *out) {
    static const char *const roles[COLUMN_ROLES] = {"keys", "sizes", "times"};
    const CsvLayout *layout = &reader->csv.layout;
    if (reader->is_monitor) {
        buffer_append(out, SLICE("MONITOR output"));
        size_t ignored = reader->monitor.ignored_commands;
        if (ignored) buffer_printf(out, "; other commands ignored: %zu", ignored);
    } else if (layout->width <= 1) {
        buffer_printf(out, "one key a line%s", layout->header_line ? ", under a header" : "");
    } else {
        buffer_append(out, SLICE("CSV"));
        for (ColumnRole role = 0; role < COLUMN_ROLES; role++) {
            if (layout->columns[role] == CSV_NO_COLUMN) continue;
            buffer_printf(out, ", %s in column %zu", roles[role], layout->columns[role] + 1);
        }
    }
}

bool input_load(const InputOptions *options, Trace *trace, Buffer *reading, Progress *progress,
                Problem *problem) {
    int descriptor = options->path ? open(options->path, O_RDONLY | O_CLOEXEC) : STDIN_FILENO;
    if (descriptor < 0) return problem_set(problem, "%s", strerror(errno));
    Buffer empty = {.heap = trace->heap};
    Reader reader = {.monitor = {.words = empty, .name = empty},
                     .csv = {.header = empty, .open_row = empty}};
    bool loaded = lines_open(&reader.lines, trace->heap, descriptor, problem) &&
                  choose_format(&reader, options, problem) &&
                  read_lines(&reader, trace, progress, problem);
    if (loaded) describe(&reader, reading);
    csv_release(&reader.csv);
    monitor_release(&reader.monitor);
    lines_close(&reader.lines);
    if (options->path) close(descriptor);
    return loaded;
}
