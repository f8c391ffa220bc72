/* The results of a sweep, as text. */
#pragma once

#include "insight/sim/sweep.h"

/* Miss ratios, with a row for each policy and a column for each capacity. */
void report_table(const Sweep *sweep, Buffer *out);

void report_csv(const Sweep *sweep, Buffer *out);

/* A line for each assumption that bears on these results. */
void report_notes(const Sweep *sweep, const Trace *trace, Buffer *out);

/* How fast each policy was replayed. */
void report_timing(const Sweep *sweep, const Trace *trace, Buffer *out);
