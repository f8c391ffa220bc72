/* One run of larder-sim: loads the trace, replays it and prints the results. */
#pragma once

#include "insight/sim/options.h"

/* Results go to standard output, and progress and timing to standard error. Notes go with a table,
 * but to standard error beside CSV. */
bool simulator_run(SimOptions *options, Heap *heap, Clock *clock, Problem *problem);
