#include "server/config/maxmemory.h"

#include "base/host.h"
#include "base/number.h"
#include "server/config/kinds.h"

#include <inttypes.h>

static bool maxmemory_parse(Settings *settings, const Setting *setting, Slice text,
                            Problem *problem) {
    uint64_t percent = 0;
    if (text.length && text.data[text.length - 1] == '%') {
        text.length--;
        if (!number_parse_unsigned(text, &percent) || percent < 1 || percent > 100) {
            return problem_set(problem, "a percentage must be a whole number from 1 to 100");
        }
        settings->store.maxmemory = host_usable_memory(settings->system_root) * percent / 100;
    } else if (!bytes_kind.parse(settings, setting, text, problem)) {
        return false;
    }
    settings->maxmemory_percent = percent;
    return true;
}

static void maxmemory_format(const void *field, const Setting *setting, Buffer *out) {
    bytes_kind.format(field, setting, out);
}

static void maxmemory_restate(const Settings *settings, Buffer *out) {
    if (settings->maxmemory_percent) {
        buffer_printf(out, "%" PRIu64 "%%", settings->maxmemory_percent);
    } else {
        bytes_format_with_unit(settings->store.maxmemory, out);
    }
}

const SettingKind maxmemory_kind = {maxmemory_parse, maxmemory_format, .restate = maxmemory_restate,
                                    .shape = "size, or 1% to 100%"};

void maxmemory_log_risk(const Settings *settings, const Log *log) {
    uint64_t limit = host_cgroup_limit(settings->system_root);
    uint64_t maxmemory = settings->store.maxmemory;
    if (!limit || (maxmemory && maxmemory <= limit)) return;
    log_write(log, LOG_WARNING,
              "The cgroup allows %" PRIu64 " bytes of memory and maxmemory is %s, so the kernel "
              "may kill the server as it fills. Try 'maxmemory 75%%'",
              limit, maxmemory ? "higher" : "not set");
}
