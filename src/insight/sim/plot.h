/* The miss-ratio curves of a sweep, as an SVG image that needs no other file. */
#pragma once

#include "insight/sim/sweep.h"

void plot_svg(const Sweep *sweep, const char *trace_name, Buffer *out);
