"""A test case that runs a framework's own processes against its server."""

import os
import subprocess
import tempfile
import time
from pathlib import Path
from unittest import mock

from server_case import PATIENCE_SECONDS, ServerCase

HERE = Path(__file__).parent


class FrameworkCase(ServerCase):
    """The server's address is `self.url`, and REDIS_URL for the programs that a test starts."""

    usual_errors = {"errorstat_NOSCRIPT"}

    def setUp(self):
        super().setUp()
        self.url = f"redis://127.0.0.1:{self.port}/0"
        self.enterContext(mock.patch.dict(os.environ, REDIS_URL=self.url))
        self.worker = None

    def tearDown(self):
        # Frameworks log or swallow many errors, so the server is asked whether it sent any.
        errors = self.redis.info("errorstats").keys() - self.usual_errors
        self.assertEqual(errors, set())

    def start_worker(self, *words):
        """Runs a program in this folder until `stop_worker` or the end of the test."""
        self.worker_log = Path(self.enterContext(tempfile.TemporaryDirectory()), "log")
        with self.worker_log.open("w") as log:
            self.worker = subprocess.Popen(
                words, cwd=HERE, stdin=subprocess.DEVNULL, stdout=log, stderr=log
            )
        self.addCleanup(self.stop_worker)

    def stop_worker(self):
        """The worker must shut down cleanly."""
        self.worker.terminate()
        try:
            self.assertEqual(self.worker.wait(PATIENCE_SECONDS), 0, self.worker_log.read_text())
        finally:
            self.worker.kill()

    def await_worker(self, condition):
        """Polls until the worker has made `condition()` true."""
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not condition():
            if self.worker.poll() is not None or time.monotonic() > deadline:
                self.fail(f"the worker did not get there:\n{self.worker_log.read_text()}")
            time.sleep(0.02)
