"""Runs a study's searches, in this process or on Ray. Run again, it does only what is missing."""

import contextlib
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial

from clusters.connection import connect, uses_callers_ray
from clusters.in_process import InProcess
from clusters.pool import Pool
from clusters.resources import Needs, local_cores
from evaluators.errors import InputError
from explorer.execution.dispatch import Dispatcher
from explorer.execution.recorder import Progress, Recorder
from explorer.execution.worker import Result, Task, Worker, warm_up
from explorer.store.disk import WORKERS_LOG
from explorer.store.folder import RunFolder
from explorer.study.registry import BUILT_IN
from explorer.study.study import Study

RAY_START_S = 8.0
"""About what starting Ray and its workers, and stopping them, adds to a run."""
_FILLING_CACHES_S = 1.0
"""The first tasks lose about this long, which the later ones do not."""
_GAIN_OF_A_CORE = 0.6
"""What each further core adds to the pace of one. The driver and Ray's own processes need cores too."""
_MOST_IN_PROCESS = 20_000_000
"""More evaluations than this are never quick."""


@dataclass(frozen=True)
class Effort:
    evaluations: int
    """Made now, not found stored."""
    seconds: float
    """From when the workers were ready."""


def run_searches(
    study: Study,
    folder: RunFolder,
    address: str | None,
    workers: int | None,
    progress: Progress,
    *,
    retry_failed: bool = False,
    note: Callable[[str], None] = lambda message: None,
) -> Effort:
    """Evaluates and stores what the folder lacks. The caller holds its lock. No ``workers`` means this process."""
    recorder = Recorder(study, folder, progress, retry_failed=retry_failed)
    seconds, own_work = 0.0, None
    if recorder.left and (workers == 0 or _may_be_quick(study, recorder, address, workers)):
        own_work = _work_in_process(study, recorder)
        seconds += _follow(own_work, recorder, until_slow=workers is None)
        if workers is None and not recorder.left:
            note("The searches ran in this process, which was quicker than starting Ray. --workers N uses Ray.")
    if recorder.left:
        # One solver run can take minutes, for which the workers would then have to wait.
        meanwhile = None if study.model.solver_bound else own_work
        seconds += _run_on_ray(study, recorder, address, workers, note, meanwhile)
    return Effort(recorder.new_evaluations, seconds)


def check_workers(address: str | None, workers: int | None) -> None:
    """Refuses a number of workers that cannot be had."""
    if workers is not None and workers < 0:
        raise InputError(f"workers = {workers} must be 0 or more")
    if workers == 0 and address is not None:
        raise InputError("--workers 0 runs in this process, so it cannot use a cluster. Leave out one of the two")


def _may_be_quick(study: Study, recorder: Recorder, address: str | None, workers: int | None) -> bool:
    """Whether to begin without Ray. A user's evaluator may crash or hang, so it always gets processes of its own."""
    search = study.settings.search
    asks_for_ray = workers is not None or address is not None or uses_callers_ray() or search.cpus > 1 or search.gpus
    return study.settings.model in BUILT_IN and not asks_for_ray and recorder.left <= _MOST_IN_PROCESS


def _work_in_process(study: Study, recorder: Recorder) -> Iterator[None]:
    """The work as steps for this process. It may be left after any step."""
    dispatcher = Dispatcher(study, recorder)
    return dispatcher.work(InProcess(partial(Worker, study, dispatcher.one_plan_of_each_method())))


def _follow(steps: Iterator[None], recorder: Recorder, *, until_slow: bool) -> float:
    """With ``until_slow``, it stops once the pace so far shows that Ray would finish the rest sooner."""
    began, left_before = time.perf_counter(), recorder.left
    with _ctrl_c() as raise_if_pressed, _compiling_timed() as seconds_compiling:
        for _ in steps:
            raise_if_pressed()
            seconds, done = time.perf_counter() - began - seconds_compiling(), left_before - recorder.left
            if until_slow and done and _ray_would_be_sooner(seconds, done, recorder.left):
                break
    return time.perf_counter() - began


@contextlib.contextmanager
def _compiling_timed() -> Iterator[Callable[[], float]]:
    """Gives a function that tells how long Numba has compiled so far. That says nothing of the pace."""
    if "numba" not in sys.modules:  # The worker has warmed up, so this study has no use for it.
        yield lambda: 0.0
        return
    from numba.core import event

    with event.install_listener("numba:compiler_lock", event.TimingListener()) as timer:
        yield lambda: timer.duration if timer.done else 0.0


def _ray_would_be_sooner(seconds: float, done: int, left: int) -> bool:
    alone = max(seconds - _FILLING_CACHES_S, 0.0) / done * left
    further_cores = min(local_cores(), max(left, 1)) - 1
    return alone / (1 + _GAIN_OF_A_CORE * further_cores) + RAY_START_S < alone


def _run_on_ray(
    study: Study,
    recorder: Recorder,
    address: str | None,
    workers: int | None,
    note: Callable[[str], None],
    meanwhile: Iterator[None] | None,
) -> float:
    """``meanwhile`` is work that this process goes on with until the workers are ready."""
    make_pool = _pool_maker(study, recorder, address, workers, note)
    if meanwhile is None:
        _connect_while_compiling(study, recorder, address)
    with contextlib.ExitStack() as stack:
        started = time.perf_counter()
        with _in_the_background(meanwhile or iter(())):
            pool = stack.enter_context(make_pool())
            raise_if_pressed = stack.enter_context(_ctrl_c())
            pool.warm_up()
        began = time.perf_counter() if meanwhile is None else started
        for _ in Dispatcher(study, recorder).work(pool):
            raise_if_pressed()
        return time.perf_counter() - began


def _pool_maker(
    study: Study, recorder: Recorder, address: str | None, workers: int | None, note: Callable[[str], None]
) -> Callable[[], Pool[Task, Result]]:
    """A function that starts Ray and a pool for the work that is left now."""
    dispatcher, search = Dispatcher(study, recorder), study.settings.search
    return partial(
        Pool,
        partial(Worker, study, dispatcher.one_plan_of_each_method()),
        address=address,
        workers=workers,
        # Workers that were asked for start at once, in case the evaluator is slow. Others start when they have work.
        most_workers=max(dispatcher.useful_workers(), min(workers or 1, recorder.left)),
        step_seconds=search.timeout_s,
        needs=Needs(search.cpus, search.gpus),
        log=recorder.folder.path / WORKERS_LOG,
        say=note,
    )


def _connect_while_compiling(study: Study, recorder: Recorder, address: str | None) -> None:
    """Kernels compile while Ray starts, so that workers find them in the cache."""
    # Ray must start on the main thread: its processes end with the thread that made them.
    with ThreadPoolExecutor(1) as background:
        compiled = background.submit(warm_up, study, recorder.folder.plans[0])
        connect(address)
        compiled.result()


@contextlib.contextmanager
def _in_the_background(steps: Iterator[None]) -> Iterator[None]:
    """Takes steps on another thread while the block runs. Leaving it waits for the step that has begun."""
    is_over = threading.Event()

    def take_steps() -> None:
        for _ in steps:
            if is_over.is_set():
                return

    with ThreadPoolExecutor(1) as background:
        taken = background.submit(take_steps)
        try:
            yield
        finally:
            is_over.set()
        taken.result()


@contextlib.contextmanager
def _ctrl_c() -> Iterator[Callable[[], None]]:
    """Gives a function that repeats a Ctrl-C. Python drops one that lands in a destructor, and Ray runs many."""
    pressed = False

    def stop(*_: object) -> None:
        nonlocal pressed
        pressed = True
        raise KeyboardInterrupt

    def raise_if_pressed() -> None:
        if pressed:
            raise KeyboardInterrupt

    main = threading.current_thread() is threading.main_thread()
    if not main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield raise_if_pressed
        return
    signal.signal(signal.SIGINT, stop)
    try:
        yield raise_if_pressed
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
