"""Sidekiq, with its own worker process and its own client."""

import json

from framework_case import HERE, FrameworkCase


class Sidekiq(FrameworkCase):
    def test_a_worker_runs_bulk_scheduled_retried_and_dying_jobs(self):
        self.start_worker("sidekiq", "--require", "./sidekiq_app.rb", "--concurrency", "3")
        report = self.run_program("ruby", "-W0", HERE / "sidekiq_client.rb").splitlines()[-1]
        self.assertEqual(
            json.loads(report), {"dead": [["Hopeless", "never"]], "queues": [["default"]]}
        )

        wanted = [b"bulk %d" % n for n in range(50)] + [b"scheduled", b"retried"]
        self.await_worker(lambda: self.redis.llen("done") >= len(wanted))
        self.stop_worker()
        self.assertCountEqual(self.redis.lrange("done", 0, -1), wanted)
        self.assertEqual(self.redis.exists("queue:default", "schedule", "retry"), 0)
