#include "insight/sim/progress.h"
#include "support/test.h"

static int64_t an_hour(Clock *clock) {
    (void)clock;
    return INT64_C(3600) * 1000 * 1000;
}

TEST(progress_appears_only_on_a_terminal_and_not_too_often) {
    char shown[64] = "";
    FILE *stream = fmemopen(shown, sizeof shown, "w");
    Clock clock = {.steady_us = an_hour};
    CHECK(progress_on(stream, &clock).terminal == NULL);

    Progress progress = {.terminal = stream, .clock = &clock};
    progress_show(&progress, "%d%%", 10);
    progress_show(&progress, "%d%%", 11);
    progress_clear(&progress);
    fclose(stream);
    CHECK_TEXT(slice_of(shown), "10%\r\033[K");
}
