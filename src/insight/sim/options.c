#include "insight/sim/options.h"

#include "base/number.h"
#include "base/text.h"
#include "server/config/kinds.h"

#include <inttypes.h>
#include <unistd.h>

enum { SHOWN_BYTES = 60, WORKLOAD_KEYS_MAX = 100 * 1000 * 1000, SKEW_MAX = 10, HELP_WIDTH = 80 };
#define CAPACITY_MAX ((uint64_t)1 << 50)

/* ---- Values ---- */

static bool parse_count(Slice text, uint64_t least, uint64_t most, uint64_t *count,
                        Problem *problem) {
    return (number_parse_unsigned(text, count) && *count >= least && *count <= most) ||
           problem_set(problem, "'%.*s' is not a whole number from %" PRIu64 " to %" PRIu64,
                       SLICE_SHOWN(text, SHOWN_BYTES), least, most);
}

static bool parse_bytes(Slice text, uint64_t least, uint64_t most, uint64_t *bytes,
                        Problem *problem) {
    return (bytes_parse(text, bytes) && *bytes >= least && *bytes <= most) ||
           problem_set(problem,
                       "'%.*s' is not a size such as 500, 64kb or 1gb, from %" PRIu64 " to %" PRIu64
                       " bytes",
                       SLICE_SHOWN(text, SHOWN_BYTES), least, most);
}

/* Takes the next item of a list with commas. After the last, the list's data is NULL. */
static Slice take_item(Slice *list) {
    const char *comma = memchr(list->data, ',', list->length);
    Slice item = {list->data, comma ? (size_t)(comma - list->data) : list->length};
    *list = comma ? slice_after(*list, item.length + 1) : (Slice){0};
    return text_trim(item);
}

static WorkloadKind workload_named(Slice name) {
    if (slice_is(name, "zipf")) return WORKLOAD_ZIPF;
    if (slice_is(name, "scan")) return WORKLOAD_SCAN;
    return slice_is(name, "loop") ? WORKLOAD_LOOP : WORKLOAD_NONE;
}

/* ---- Options. Each value is followed by a NUL. ---- */

static bool unknown_policy(Slice name, Problem *problem) {
    problem_set(problem, "there is no policy '%.*s'; choose from", SLICE_SHOWN(name, SHOWN_BYTES));
    Contender known;
    for (size_t i = 0; contender_at(i, &known); i++) {
        problem_set(problem, "%s%s %s", problem->text, i ? "," : "", known.name);
    }
    return false;
}

static bool set_policies(SimOptions *options, Slice list, Problem *problem) {
    Sweep *sweep = &options->sweep;
    if (slice_is(list, "all")) return true;
    while (list.data) {
        if (sweep->contender_count == SWEEP_POLICIES_MAX) {
            return problem_set(problem, "give at most %d policies", SWEEP_POLICIES_MAX);
        }
        Slice name = take_item(&list);
        if (!contender_named(name, &sweep->contenders[sweep->contender_count++])) {
            return unknown_policy(name, problem);
        }
    }
    return true;
}

static bool add_capacities(Sweep *sweep, CapacityUnit unit, Slice list, Problem *problem) {
    if (sweep->capacity_count && sweep->rules.unit != unit) {
        return problem_set(problem, "give either --keys or --bytes, not both");
    }
    sweep->rules.unit = unit;
    while (list.data) {
        if (sweep->capacity_count == SWEEP_CAPACITIES_MAX) {
            return problem_set(problem, "give at most %d capacities", SWEEP_CAPACITIES_MAX);
        }
        uint64_t *capacity = &sweep->capacities[sweep->capacity_count++];
        Slice item = take_item(&list);
        bool valid = unit == UNIT_KEYS ? parse_count(item, 1, CAPACITY_MAX, capacity, problem)
                                       : parse_bytes(item, 1, CAPACITY_MAX, capacity, problem);
        if (!valid) return false;
    }
    return true;
}

static bool set_keys(SimOptions *options, Slice list, Problem *problem) {
    return add_capacities(&options->sweep, UNIT_KEYS, list, problem);
}

static bool set_bytes(SimOptions *options, Slice list, Problem *problem) {
    return add_capacities(&options->sweep, UNIT_BYTES, list, problem);
}

static bool set_size(SimOptions *options, Slice value, Problem *problem) {
    return parse_bytes(value, 1, TRACE_SIZE_MAX, &options->assumed_size, problem);
}

static bool set_overhead(SimOptions *options, Slice value, Problem *problem) {
    return parse_bytes(value, 0, 1 << 20, &options->sweep.rules.overhead, problem);
}

static bool set_rate(SimOptions *options, Slice value, Problem *problem) {
    options->input.ignores_times = true;
    return parse_count(value, 1, TRACE_REQUESTS_MAX, &options->sweep.rules.rate, problem);
}

static bool set_seed(SimOptions *options, Slice value, Problem *problem) {
    return parse_count(value, 0, UINT64_MAX, &options->sweep.rules.seed, problem);
}

static bool set_format(SimOptions *options, Slice value, Problem *problem) {
    options->wants_csv = slice_is(value, "csv");
    return options->wants_csv || slice_is(value, "table") ||
           problem_set(problem, "it must be table or csv");
}

static bool set_input(SimOptions *options, Slice value, Problem *problem) {
    static const char *const names[] = {
        [INPUT_KEYS] = "keys", [INPUT_CSV] = "csv", [INPUT_MONITOR] = "monitor"};
    for (InputFormat format = INPUT_KEYS; format <= INPUT_MONITOR; format++) {
        options->input.format = format;
        if (slice_is(value, names[format])) return true;
    }
    return problem_set(problem, "it must be keys, csv or monitor");
}

/* A file with the name of a workload comes first. */
static bool set_trace(SimOptions *options, const char *name, Problem *problem) {
    if (options->trace_name) {
        return problem_set(problem, "give one trace, not both '%s' and '%s'", options->trace_name,
                           name);
    }
    options->input.path = strcmp(name, "-") == 0 ? NULL : name;
    options->trace_name = options->input.path ? name : SIM_STANDARD_INPUT;
    if (access(name, F_OK) != 0) options->workload.kind = workload_named(slice_of(name));
    return true;
}

static bool set_workload(SimOptions *options, Slice value, Problem *problem) {
    if (!set_trace(options, value.data, problem)) return false;
    options->workload.kind = workload_named(value);
    return options->workload.kind || problem_set(problem, "it must be zipf, scan or loop");
}

static bool set_requests(SimOptions *options, Slice value, Problem *problem) {
    return parse_count(value, 1, TRACE_REQUESTS_MAX, &options->workload.requests, problem);
}

static bool set_distinct(SimOptions *options, Slice value, Problem *problem) {
    return parse_count(value, 1, WORKLOAD_KEYS_MAX, &options->workload.keys, problem);
}

static bool set_skew(SimOptions *options, Slice value, Problem *problem) {
    double *skew = &options->workload.skew;
    return (number_parse_double(value, skew) && *skew >= 0 && *skew <= SKEW_MAX) ||
           problem_set(problem, "it must be a number from 0 to %d", SKEW_MAX);
}

typedef struct {
    const char *name;
    const char *value; /* as help shows it; NULL for a flag */
    const char *summary;
    bool (*set)(SimOptions *options, Slice value, Problem *problem);
    size_t field; /* without `set`, the offset of the text or the flag */
    bool shapes_workload;
} Option;

#define FIELD(member) .field = offsetof(SimOptions, member)

static const Option rows[] = {
    {"--policy", "A,B", "the policies to compare (default: all)", .set = set_policies},
    {"--keys", "N,N", "capacities in keys (default: a range to suit the trace)", .set = set_keys},
    {"--bytes", "SIZE,SIZE", "capacities in bytes, such as 64mb,1gb", .set = set_bytes},
    {"--size", "SIZE", "for keys with no size (default: the others' mean, or 100)",
     .set = set_size},
    {"--overhead", "SIZE", "bytes added to every key (default: 0)", .set = set_overhead},
    {"--rate", "N", "requests a second (default: the trace's times, or 100)", .set = set_rate},
    {"--seed", "N", "for sampling and workloads (default: 1)", .set = set_seed},
    {"--format", "FORMAT", "table (default) or csv", .set = set_format},
    {"--plot", "FILE.svg", "also draw the miss-ratio curves", FIELD(plot_path)},
    {"--timing", NULL, "print each policy's replay rate on standard error", FIELD(wants_timing)},
    {"--input", "FORMAT", "keys, csv or monitor (default: detected)", .set = set_input},
    {"--key-column", "COLUMN", "a name in the header, or a number from 1",
     FIELD(input.columns[COLUMN_KEY])},
    {"--size-column", "COLUMN", "the same for sizes", FIELD(input.columns[COLUMN_SIZE])},
    {"--time-column", "COLUMN", "the same for times", FIELD(input.columns[COLUMN_TIME])},
    {"--workload", "NAME", "zipf, scan or loop, in place of a trace", .set = set_workload},
    {"--requests", "N", "a workload's length (default: 200000)", .set = set_requests,
     .shapes_workload = true},
    {"--distinct", "N", "a workload's number of keys (default: 10000)", .set = set_distinct,
     .shapes_workload = true},
    {"--skew", "X", "the Zipf exponent (default: 0.9)", .set = set_skew, .shapes_workload = true},
    {"--help", NULL, "print this", FIELD(wants_help)},
    {"--version", NULL, "print the version", FIELD(wants_version)},
};

/* ---- The command line ---- */

static const Option *option_named(Slice name) {
    if (slice_is(name, "-h")) name = SLICE("--help");
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        if (slice_is(name, rows[i].name)) return &rows[i];
    }
    return NULL;
}

static bool apply(const Option *option, SimOptions *options, const char *value, Problem *problem) {
    void *field = (char *)options + option->field;
    if (!option->value) {
        *(bool *)field = true;
        return !value || problem_set(problem, "it takes no value");
    }
    if (!value || !*value) return problem_set(problem, "it needs a value: %s", option->summary);
    if (option->set) return option->set(options, slice_of(value), problem);
    *(const char **)field = value;
    return true;
}

bool sim_options_parse(SimOptions *options, char *const *arguments, Problem *problem) {
    *options = (SimOptions){.workload = {.requests = 200000, .keys = 10000, .skew = 0.9},
                            .sweep.rules.seed = 1};
    const char *needs_workload = NULL;
    for (const char *word; (word = *arguments++);) {
        if (word[0] != '-' || !word[1]) {
            if (!set_trace(options, word, problem)) return false;
            continue;
        }
        size_t length = strcspn(word, "=");
        const Option *option = option_named((Slice){word, length});
        if (!option) return problem_set(problem, "there is no option '%s'; see --help", word);
        const char *value = word[length] ? word + length + 1 : NULL;
        if (!value && option->value && *arguments) value = *arguments++;
        if (!apply(option, options, value, problem)) {
            return problem_set(problem, "%s: %s", option->name, problem->text);
        }
        if (option->shapes_workload) needs_workload = option->name;
    }
    return !needs_workload || options->workload.kind ||
           problem_set(problem, "%s applies only to zipf, scan and loop", needs_workload);
}

void sim_options_write_help(Buffer *out) {
    buffer_append(out,
                  SLICE("Usage: larder-sim TRACE [OPTION]...\n"
                        "Replays requests against eviction policies, and prints how often each "
                        "misses.\n\n"
                        "TRACE is a file, or - for standard input: one key a line, CSV with key "
                        "and size\ncolumns, or the output of `redis-cli monitor`; plain, gzip or "
                        "xz.\nOr it is a built-in workload: zipf, scan or loop.\n\n"
                        "  larder-sim zipf --plot curves.svg\n"
                        "  larder-sim trace.csv.gz --policy auto,lru,belady --bytes 64mb,1gb\n\n"));
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const Option *row = &rows[i];
        buffer_printf(out, "  %s %-*s%s\n", row->name, 21 - (int)strlen(row->name),
                      row->value ? row->value : "", row->summary);
    }
    size_t line_start = out->length;
    buffer_append(out, SLICE("\nPolicies:"));
    Contender contender;
    for (size_t i = 0; contender_at(i, &contender); i++) {
        if (out->length - line_start + strlen(contender.name) >= HELP_WIDTH) {
            line_start = out->length;
            buffer_append(out, SLICE("\n         "));
        }
        buffer_printf(out, " %s", contender.name);
    }
    buffer_append_byte(out, '\n');
}
