"""The package among the rest of a program: signals, threads, workers and the screen."""

import contextlib
import os
import pty
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import sensweep
from sensweep import _calls, _engine

# The fraction picks jobs by id, and of these only the last. It is simulated for days.
ENDLESS = {"stages": [1, 3, 2], "monte_carlo": {"slots": 1e14, "fraction": 0.5}, "threads": 2}


class Enough(Exception):
    pass


def stop_at(rows):
    def progress(done, total):
        if done >= rows:
            raise Enough

    return progress


def test_ctrl_c_stops_a_job_saves_the_rows_and_leaves_the_interpreter_fit(script):
    source = f"""
        import os, signal, time
        signal.signal(signal.SIGINT, signal.default_int_handler)
        threads = len(os.listdir("/proc/self/task"))
        for attempt in range(2):
            def interrupt(done, total):
                if done == 2 and not sent:
                    sent.append(os.spawnlp(os.P_NOWAIT, "sh", "sh", "-c", "kill -INT $PPID"))
            try:
                sent = []
                sensweep.run(**{ENDLESS}, output="t.parquet", progress=interrupt)
            except KeyboardInterrupt as stop:
                print(*stop.__notes__)
        # Were the job still running, its thread would be too.
        while len(os.listdir("/proc/self/task")) > threads:
            time.sleep(0.01)
        print(sensweep.run(**{ENDLESS | {"stages": [1, 3]}}, output="t.parquet").summary)
    """
    finished = script(source)
    assert finished.stdout.count("2 of 3 rows saved") == 2 and "reused 2" in finished.stdout
    assert finished.stderr == "" and sorted(os.listdir()) == ["script.py", "t.parquet"]


@pytest.mark.parametrize(
    "job",
    [
        "monte_carlo={'slots': 1e14}",
        "N=12, S=4, B=100, su_arrival=0.01, su_departure=0.01, monte_carlo=False",
    ],
    ids=["simulated", "exact"],
)
def test_a_signal_stops_solve(script, job):
    source = f"""
        import os, signal, time
        threads = len(os.listdir("/proc/self/task"))
        signal.signal(signal.SIGALRM, signal.default_int_handler)
        signal.setitimer(signal.ITIMER_REAL, 0.2)
        try:
            sensweep.solve({job})
        except KeyboardInterrupt:
            print(sensweep.solve()["status"])
        while len(os.listdir("/proc/self/task")) > threads:
            time.sleep(0.01)
    """
    assert script(source).stdout == "ok\n"


def test_a_signal_does_not_wait_for_a_table_that_is_still_being_read(script):
    source = """
        import os, pathlib, signal, threading, time, pyarrow as pa
        signal.signal(signal.SIGINT, signal.default_int_handler)
        rows, may_go_on = pa.record_batch({"stages": [1]}), threading.Event()

        def batches():
            global reader
            reader = pathlib.Path(f"/proc/self/task/{threading.get_native_id()}")
            os.kill(os.getpid(), signal.SIGINT)
            may_go_on.wait()
            yield rows

        try:
            jobs = pa.RecordBatchReader.from_batches(rows.schema, batches())
            sensweep.run(jobs=jobs, output="results/t.parquet")
        except KeyboardInterrupt:
            may_go_on.set()
        while reader.exists():
            time.sleep(0.01)
    """
    assert script(source).stderr == "" and os.listdir() == ["script.py"]


def test_other_threads_run_meanwhile_and_cannot_take_the_output():
    started, ended = threading.Event(), threading.Event()

    def progress(done, total):
        started.set()
        if ended.is_set():
            raise Enough

    with ThreadPoolExecutor() as pool:
        first = pool.submit(sensweep.run, **ENDLESS, output="t.parquet", progress=progress)
        try:
            assert started.wait(120)
            for _ in range(2):
                with pytest.raises(sensweep.InputError, match="another run"):
                    sensweep.run(output="t.parquet", overwrite=True)
            with pytest.raises(Enough):
                sensweep.run(**ENDLESS, progress=stop_at(2))
            assert sensweep.solve()["status"] == "ok" and not first.done()
        finally:
            ended.set()
        assert isinstance(first.exception(), Enough)


def test_calls_from_several_threads_give_what_they_give_alone():
    def work(stages):
        job = {"stages": stages, "monte_carlo": {"slots": 20_000}}
        return sensweep.run(channels=[2, 9], **job).to_dict(), sensweep.solve(**job)

    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(work, range(1, 13))) == list(map(work, range(1, 13)))


@pytest.mark.parametrize("method", ["fork", "spawn", "forkserver"])
def test_workers_solve_run_check_and_raise_after_the_parent_has(script, method):
    source = f"""
        import multiprocessing

        def work(channels):
            job = dict(channels=channels, monte_carlo=False)
            table = sensweep.run(stages=[1, 2], **job, output=f"{{channels}}.parquet", overwrite=True)
            return table, sensweep.solve(**job), sensweep.check(f"{{channels}}.parquet").passed

        if __name__ == "__main__":
            sizes = [2, 6, 10, 15]
            here = [work(channels) for channels in sizes]
            with multiprocessing.get_context("{method}").Pool(2) as pool:
                for (a, *rest), (b, *same) in zip(here, pool.map(work, sizes)):
                    assert a.to_dict() == b.to_dict() and rest == same
                try:
                    pool.map(work, [0])
                except sensweep.InputError as error:
                    print(error)
    """
    assert "channels=" in script(source).stdout


def test_a_worker_may_be_forked_in_the_middle_of_a_run(script):
    source = f"""
        import multiprocessing

        def work(stages):
            return sensweep.run(stages=stages)["status"] + [sensweep.solve()["status"]]

        def fork(done, total):
            with multiprocessing.get_context("fork").Pool(2) as pool:
                raise SystemExit(pool.map(work, [1, 2]) != [["ok", "ok"]] * 2)

        sensweep.run(**{ENDLESS}, output="t.parquet", progress=fork)
    """
    assert "Traceback" not in script(source).stderr


@pytest.mark.parametrize("aside", [False, True])
def test_a_panic_is_an_ordinary_exception(capfd, aside):
    with pytest.raises(RuntimeError, match="internal error in sensweep: asked for"):
        _engine.provoke_panic(_calls.SILENT, aside)
    assert sensweep.solve()["status"] == "ok" and capfd.readouterr() == ("", "")


def test_threads_that_end_leave_no_memory_behind(script):
    source = """
        import os, threading

        def resident_after(threads):
            for _ in range(threads):
                thread = threading.Thread(target=sensweep.solve, kwargs={"monte_carlo": False})
                thread.start()
                thread.join()
            return int(open("/proc/self/statm").read().split()[1]) * os.sysconf("SC_PAGE_SIZE")

        before = resident_after(300)
        print(resident_after(2000) - before)
    """
    # A Rayon pool that is left behind takes 8 kB.
    assert int(script(source).stdout) < 2000 * 1000


def test_a_thread_solves_and_panics_alike_before_and_after_it_keeps_a_pool():
    with ThreadPoolExecutor(1) as pool:
        rows = []
        for _ in range(2):
            with pytest.raises(RuntimeError, match="asked for"):
                pool.submit(_engine.provoke_panic, _calls.SILENT, False).result()
            rows += pool.map(lambda _: sensweep.solve(monte_carlo=False), range(100))
    assert all(row == rows[0] for row in rows)


def test_a_full_disk_is_an_os_error(script):
    source = """
        import resource
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))
        try:
            sensweep.run(output="t.parquet")
        except OSError as error:
            print(error)
    """
    assert "too large" in script(source).stdout


def test_many_threads_start_in_a_gigabyte_of_addresses(script):
    source = """
        import resource
        resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9))
        print(len(sensweep.run(channels=range(1, 13), threads=32, monte_carlo=False)))
    """
    assert script(source).stdout == "12\n"


# Runs until its progress has been drawn, by whichever means the package chooses.
UNTIL_DRAWN = f"""
from sensweep._progress import Progress
advance = Progress.advance
def once(self, done, total, words):
    due = self.due
    advance(self, done, total, words)
    if done == 2 and self.due != due:
        raise StopIteration
Progress.advance = once
try:
    sensweep.run(**{ENDLESS})
except StopIteration:
    pass
"""


def test_progress_shows_on_a_terminal_and_is_wiped(script, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    screen, terminal = pty.openpty()
    script(UNTIL_DRAWN, stderr=terminal)
    os.close(terminal)
    with contextlib.closing(os.fdopen(screen, "rb", buffering=0)) as file:
        shown = file.read(4096).decode()
    assert "\r[=====" in shown and "2 of 3" in shown and shown.endswith("\r\x1b[K")


def test_progress_shows_in_jupyter_and_is_wiped():
    shown = []

    class Client(NotebookClient):
        def process_message(self, message, *cell):
            shown.append(message["content"].get("data", {}).get("text/html"))
            return super().process_message(message, *cell)

    cell = nbformat.v4.new_code_cell("import sensweep" + UNTIL_DRAWN)
    Client(nbformat.v4.new_notebook(cells=[cell]), timeout=300).execute()
    *_, bar, wiped = [html for html in shown if html is not None]
    assert '<progress value="2" max="3">' in bar and wiped == "" and len(cell.outputs) == 1


def test_a_log_gets_progress_only_when_asked(script):
    assert script(UNTIL_DRAWN).stderr == ""
    assert "Solved 2 jobs" in script("sensweep.run(stages=[1, 2], progress=True)").stderr
    assert not Path("results").exists()
