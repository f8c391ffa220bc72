/* larder-sim: reads the options, and compares eviction policies on a trace. */
#include "base/version.h"
#include "insight/sim/simulator.h"

#include <stdlib.h>
#include <unistd.h>

static void print_help(Heap *heap, FILE *stream) {
    Buffer help = {.heap = heap};
    sim_options_write_help(&help);
    fputs(buffer_text(&help), stream);
    buffer_release(&help);
}

static int fail(const Problem *problem) {
    fprintf(stderr, "larder-sim: %s\n", problem->text);
    return EXIT_FAILURE;
}

int main(int argc, char **argv) {
    Heap heap = {0};
    SimOptions options;
    Problem problem;
    if (!sim_options_parse(&options, argv + (argc > 0), &problem)) return fail(&problem);
    if (options.wants_help) {
        print_help(&heap, stdout);
        return EXIT_SUCCESS;
    }
    if (options.wants_version) {
        puts("larder-sim " LARDER_VERSION);
        return EXIT_SUCCESS;
    }
    if (!options.trace_name && isatty(STDIN_FILENO)) {
        print_help(&heap, stderr);
        return EXIT_FAILURE;
    }
    if (!options.trace_name) options.trace_name = SIM_STANDARD_INPUT;

    Clock clock = clock_of_system();
    return simulator_run(&options, &heap, &clock, &problem) ? EXIT_SUCCESS : fail(&problem);
}
