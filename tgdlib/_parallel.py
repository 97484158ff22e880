"""Threads for the kernels, which release the interpreter's lock while they run."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

import numba

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")


def imap(work: Callable[[_Task], _Result], tasks: Iterable[_Task]) -> Iterator[_Result]:
    """Yield results in the order of the tasks, on as many threads as numba is set to use.

    Only a few tasks are under way at once, so memory is bounded and Ctrl-C is prompt.
    """
    threads = numba.get_num_threads()
    if threads == 1:
        yield from map(work, tasks)
        return
    pool = ThreadPoolExecutor(threads)
    pending: deque[Future[_Result]] = deque()
    try:
        for task in tasks:
            pending.append(pool.submit(work, task))
            if len(pending) > 2 * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
