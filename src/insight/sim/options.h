/* The command line of larder-sim. */
#pragma once

#include "insight/sim/input.h"
#include "insight/sim/sweep.h"
#include "insight/sim/workload.h"

#define SIM_STANDARD_INPUT "standard input"

typedef struct {
    const char *trace_name; /* for messages; NULL if the command line names no trace */
    InputOptions input;
    Workload workload; /* takes the place of the input, unless it is WORKLOAD_NONE */
    uint64_t assumed_size;
    Sweep sweep;
    bool wants_csv;
    const char *plot_path;
    bool wants_timing;
    bool wants_help;
    bool wants_version;
} SimOptions;

/* The options point into the arguments, which end with NULL. */
bool sim_options_parse(SimOptions *options, char *const *arguments, Problem *problem);

void sim_options_write_help(Buffer *out);
