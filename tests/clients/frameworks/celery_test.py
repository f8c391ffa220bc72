"""Celery, with the server as both broker and result backend."""

import json
import sys

from framework_case import HERE, FrameworkCase


class Celery(FrameworkCase):
    def test_a_worker_runs_tasks_chains_chords_and_retries(self):
        self.start_worker(sys.executable, "-m", "celery", "--app=celery_app", "worker",
                          "--concurrency=2", "--hostname=worker@test", "--task-events")
        report = self.run_program(sys.executable, HERE / "celery_app.py").splitlines()[-1]
        self.assertEqual(json.loads(report), {
            "plain": 3, "delayed": 5, "chain": 112, "chord": 380, "retried": 2,
            "failing": "TypeError", "workers": ["worker@test"],
        })
        self.await_worker(lambda: not self.redis.exists("celery", "unacked", "unacked_index"))
