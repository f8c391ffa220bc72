#include "insight/sim/simulator.h"

#include "insight/sim/plot.h"
#include "insight/sim/report.h"

#include <errno.h>

static bool load(const SimOptions *options, Trace *trace, Buffer *reading, Progress *progress,
                 Problem *problem) {
    if (options->workload.kind) {
        Random random = {random_mix(options->sweep.rules.seed)};
        buffer_append(reading, SLICE("built in"));
        if (!workload_generate(&options->workload, &random, trace, problem)) return false;
    } else if (!input_load(&options->input, trace, reading, progress, problem)) {
        return false;
    }
    if (!trace->count) return problem_set(problem, "it holds no requests");
    if (!trace->read_count) return problem_set(problem, "it holds no reads, so nothing can miss");
    trace_finish(trace, (uint32_t)options->assumed_size);
    return true;
}

/* Empties the buffer. */
static bool print(Buffer *text, FILE *stream, const char *name, Problem *problem) {
    bool printed = fputs(buffer_text(text), stream) != EOF && fflush(stream) == 0;
    if (!printed) problem_set(problem, "cannot write %s: %s", name, strerror(errno));
    buffer_release(text);
    return printed;
}

static bool print_results(const SimOptions *options, const Trace *trace, const char *reading,
                          Problem *problem) {
    const Sweep *sweep = &options->sweep;
    Buffer results = {.heap = trace->heap};
    Buffer aside = {.heap = trace->heap};
    if (options->wants_csv) {
        report_notes(sweep, trace, &aside);
        report_csv(sweep, &results);
    } else {
        buffer_printf(&results, "%s: %zu requests for %zu keys (%s)\n", options->trace_name,
                      trace->read_count, trace->key_count, reading);
        report_notes(sweep, trace, &results);
        buffer_append_byte(&results, '\n');
        report_table(sweep, &results);
    }
    if (options->wants_timing) report_timing(sweep, trace, &aside);
    bool printed = print(&results, stdout, "the results", problem);
    fputs(buffer_text(&aside), stderr);
    buffer_release(&aside);
    return printed;
}

static bool simulate(SimOptions *options, const Trace *trace, const char *reading,
                     Progress *progress, Problem *problem) {
    /* Opened first, so that a wrong path does not cost a long run. */
    const char *path = options->plot_path;
    FILE *plot = path ? fopen(path, "w") : NULL;
    if (path && !plot) return problem_set(problem, "cannot write %s: %s", path, strerror(errno));

    sweep_complete(&options->sweep, trace);
    sweep_run(&options->sweep, trace, progress);
    progress_clear(progress);
    bool printed = print_results(options, trace, reading, problem);
    if (!plot) return printed;

    Buffer image = {.heap = trace->heap};
    plot_svg(&options->sweep, basename(options->trace_name), &image);
    bool drawn = print(&image, plot, path, problem);
    fclose(plot);
    return printed && drawn;
}

bool simulator_run(SimOptions *options, Heap *heap, Clock *clock, Problem *problem) {
    Progress progress = progress_on(stderr, clock);
    Trace trace = trace_make(heap);
    Buffer reading = {.heap = heap};
    bool done = load(options, &trace, &reading, &progress, problem)
                    ? simulate(options, &trace, buffer_text(&reading), &progress, problem)
                    : problem_set(problem, "%s: %s", options->trace_name, problem->text);
    progress_clear(&progress);
    buffer_release(&reading);
    trace_release(&trace);
    return done;
}
