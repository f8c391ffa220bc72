"""RQ, which keeps jobs in hashes, queues in lists, and results in streams."""

from datetime import timedelta

from rq import Queue, Retry, Worker

import rq_jobs
from framework_case import FrameworkCase


class RQ(FrameworkCase):
    def test_a_worker_runs_dependent_scheduled_retried_and_failing_jobs(self):
        queue = Queue(connection=self.redis)
        plain = queue.enqueue(rq_jobs.square, 3)
        dependent = queue.enqueue(rq_jobs.add_to_dependency, 100, depends_on=plain)
        scheduled = queue.enqueue_in(timedelta(seconds=1), rq_jobs.square, 4)
        retried = queue.enqueue(rq_jobs.third_time_lucky, retry=Retry(max=2))
        failing = queue.enqueue(rq_jobs.square, "text")
        self.start_worker("rq", "worker", "--with-scheduler", "--url", self.url)

        jobs = [plain, dependent, scheduled, retried]
        self.await_worker(lambda: all(job.is_finished for job in jobs) and failing.is_failed)
        self.assertEqual([job.return_value() for job in jobs], [9, 109, 16, 3])
        self.assertIn("TypeError", failing.latest_result().exc_string)
        self.assertEqual(self.redis.type(f"rq:results:{plain.id}"), b"stream")
        self.assertEqual(queue.failed_job_registry.get_job_ids(), [failing.id])
        self.assertEqual(Worker.count(self.redis), 1)
        self.stop_worker()
        self.assertEqual(Worker.count(self.redis), 0)

    def test_emptying_a_queue_deletes_its_jobs(self):
        queue = Queue(connection=self.redis)
        queue.enqueue_many([Queue.prepare_data(rq_jobs.square, [n]) for n in range(50)])
        self.assertEqual(queue.empty(), 50)
        self.assertEqual(self.redis.keys("rq:job:*"), [])
