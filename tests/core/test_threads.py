import threading
from concurrent.futures import ThreadPoolExecutor

from threadpoolctl import threadpool_info

from spectrakit.core.threads import one_thread


def thread_counts():
    return [each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"]


def test_the_limit_outlasts_the_thread_that_set_it_and_is_then_lifted():
    before, entered, may_leave = thread_counts(), threading.Event(), threading.Event()

    def first():
        with one_thread():
            entered.set()
            may_leave.wait(60)

    with ThreadPoolExecutor(1) as pool:
        done = pool.submit(first)
        assert entered.wait(60)
        with one_thread():
            may_leave.set()
            done.result()
            assert set(thread_counts()) == {1}
        assert thread_counts() == before
        with one_thread():
            assert set(thread_counts()) == {1}
