"""The jobs that the RQ worker imports."""

from rq import get_current_job


def square(number):
    return number * number


def add_to_dependency(number):
    return get_current_job().dependency.return_value() + number


def third_time_lucky():
    attempt = get_current_job().connection.incr("attempts")
    if attempt < 3:
        raise RuntimeError("not yet")
    return attempt
