"""Runs the JavaScript tests beside this file. NODE_PATH says where the npm packages are."""

from framework_case import HERE, FrameworkCase


class NodeFrameworks(FrameworkCase):
    # ioredis tries CLIENT MAINT_NOTIFICATIONS, which Redis 8.0 refuses too.
    usual_errors = FrameworkCase.usual_errors | {"errorstat_ERR"}

    def run_script(self, name):
        self.run_program("node", HERE / name, self.port)

    def test_bullmq(self):
        self.run_script("bullmq.js")

    def test_bullmq_under_eviction(self):
        self.redis.config_set("maxmemory", "8mb")
        self.redis.config_set("maxmemory-policy", "allkeys-lru")
        self.redis.config_set("eviction-protect", "bull:")
        self.run_script("bullmq_flood.js")

    def test_rate_limiter_flexible(self):
        self.run_script("rate_limiter.js")
