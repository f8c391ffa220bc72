"""The Celery application of the test's worker. Run as a program, it is the worker's client."""

import json
import os

from celery import Celery, chord

app = Celery("celery_app", broker=os.environ["REDIS_URL"], backend=os.environ["REDIS_URL"])
app.conf.task_acks_late = True


@app.task
def add(first, second):
    return first + second


@app.task
def total(numbers):
    return sum(numbers)


@app.task(bind=True)
def third_time_lucky(task):
    if task.request.retries < 2:
        raise task.retry(countdown=0.05)
    return task.request.retries


def main():
    results = {
        "plain": add.delay(1, 2),
        "delayed": add.apply_async((2, 3), countdown=0.2),
        "chain": (add.s(1, 1) | add.s(10) | add.s(100)).delay(),
        "chord": chord(add.s(n, n) for n in range(20))(total.s()),
        "retried": third_time_lucky.delay(),
    }
    report = {name: result.get() for name, result in results.items()}
    report["failing"] = type(add.delay(1, "text").get(propagate=False)).__name__
    while not (replies := app.control.ping(limit=1)):
        pass
    report["workers"] = list(replies[0])
    print(json.dumps(report))


if __name__ == "__main__":
    main()
