#include "insight/sim/progress.h"

#include <stdarg.h>
#include <unistd.h>

enum { FIRST_DELAY_US = 500 * 1000, INTERVAL_US = 100 * 1000 };

Progress progress_on(FILE *stream, Clock *clock) {
    return (Progress){.terminal = isatty(fileno(stream)) ? stream : NULL,
                      .clock = clock,
                      .due_us = clock->steady_us(clock) + FIRST_DELAY_US};
}

void progress_show(Progress *progress, const char *format, ...) {
    if (!progress->terminal) return;
    int64_t now_us = progress->clock->steady_us(progress->clock);
    if (now_us < progress->due_us) return;
    progress_clear(progress);
    va_list arguments;
    va_start(arguments, format);
    vfprintf(progress->terminal, format, arguments);
    va_end(arguments);
    progress->due_us = now_us + INTERVAL_US;
    progress->showing = true;
}

void progress_clear(Progress *progress) {
    if (progress->showing) fputs("\r\033[K", progress->terminal);
    progress->showing = false;
}
