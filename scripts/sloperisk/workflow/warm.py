"""Start jobs without importing the numerical libraries for each.

A local run keeps one process that has imported them. A job hands its order to that process, which
forks a copy of itself to carry it out. Snakemake still decides what runs when, and each job still
has a process of its own. Without such a process, as on a cluster, a job does its own work.
"""

import atexit
import gc
import json
import os
import select
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from dataclasses import asdict
from importlib import import_module
from pathlib import Path
from typing import NoReturn

from sloperisk.sources import PACKAGE, files_run
from sloperisk.workflow.orders import CAUSE, Order

ADDRESS = "SLOPERISK_WARM"  # holds the socket's path. Set it to "" to start every job cold.
PREFIX = "SLOPERISK_WARM_PREFIX"  # holds the path of its Python environment
THREAD_LIMITS = ("OMP", "OPENBLAS", "GOTO", "MKL", "NUMEXPR")
# Imported one at a time while no job is waiting, in the order in which jobs need them.
LIBRARIES = (
    "sloperisk.workflow.job",
    "netCDF4",
    "numba",
    "scipy.sparse.linalg",
    "scipy.spatial",
    "gmsh",
    "matplotlib.figure",
    "matplotlib.backends.backend_agg",
    "jinja2",
)


def start() -> None:
    """Start the warm process, unless there is one. It ends when this process does."""
    if ADDRESS in os.environ:
        return
    with suppress(OSError), socket.socket(socket.AF_UNIX) as listener:  # else jobs start cold
        folder = tempfile.mkdtemp(prefix="sloperisk-")  # which only its owner can enter
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        listener.bind(address := str(Path(folder, "jobs")))
        listener.listen()
        code = f"import sys; sys.path.append(sys.argv[1]); from {__name__} import serve; serve()"
        limits = {f"{library}_NUM_THREADS": "1" for library in THREAD_LIMITS}
        server = subprocess.Popen(
            [sys.executable, "-P", "-c", code, Path(__file__).parents[2], str(listener.fileno())],
            stdin=subprocess.PIPE,
            pass_fds=[listener.fileno()],
            env=os.environ | limits,
        )
        atexit.register(_stop, server)
        os.environ.update({ADDRESS: address, PREFIX: sys.prefix})


def forget() -> None:
    """Have every job do its own work, as it must where a scheduler accounts for it."""
    os.environ[ADDRESS] = ""


def _stop(server: "subprocess.Popen[bytes]") -> None:
    server.kill()
    server.communicate()


def _preload(module: str) -> None:
    with suppress(Exception):  # the job that needs it will say what is wrong
        import_module(module)
        if module == "numba":  # its tables take longer to fill than a cached kernel does to load
            import_module("numba.core.registry").cpu_target.target_context.refresh()
            files_run(PACKAGE / "mechanics" / "seam.py")  # most of what each kernel's hash covers
        if module == "netCDF4":
            import_module("xarray").backends.list_engines()


def serve() -> NoReturn:
    """Fork a copy for each job that calls, until the run that started this one closes its input."""
    listener, waiting = socket.socket(fileno=int(sys.argv[2])), list(LIBRARIES)
    on_ctrl_c = signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    _preload(waiting.pop(0))
    while True:
        ready = select.select([listener, sys.stdin], [], [], 0 if waiting else None)[0]
        if sys.stdin in ready:
            shutil.rmtree(Path(listener.getsockname()).parent, ignore_errors=True)
            os._exit(0)
        if not ready:
            _preload(waiting.pop(0))
            continue
        gc.freeze()  # or each job's collector would walk, and so copy, all that was imported
        with listener.accept()[0] as caller:
            if os.fork() == 0:
                listener.close()
                signal.signal(signal.SIGINT, on_ctrl_c)
                signal.signal(signal.SIGCHLD, signal.SIG_DFL)
                _work_for(caller)


def _work_for(caller: socket.socket) -> NoReturn:
    """Carry out one order, and answer with the exit code. If the caller is stopped, so is this."""

    def end_with_caller() -> None:
        with suppress(OSError):
            caller.recv(1)
        os._exit(1)

    try:
        request = json.loads(caller.makefile("rb").readline())
        threading.Thread(target=end_with_caller, daemon=True).start()
        os.chdir(request["folder"])
        caller.sendall(bytes([_exit_code(Order(**request["order"]))]))
    finally:
        os._exit(0)


def _exit_code(order: Order) -> int:
    from sloperisk.workflow.job import carry_out

    try:
        carry_out(order)
    except SystemExit as ending:
        if isinstance(ending.code, int):
            return ending.code
        print(ending.code, file=sys.stderr, flush=True)
        return 1
    return 0


def run(order: Order) -> int:
    """Have the order carried out, by the warm process if there is one. Returns an exit code."""
    with socket.socket(socket.AF_UNIX) as server:
        address = os.environ.get(ADDRESS)
        # A job in an environment of its own, such as conda's, must not borrow the run's libraries.
        if not address or os.environ.get(PREFIX) != sys.prefix or server.connect_ex(address):
            return _exit_code(order)
        request = {"folder": str(Path.cwd()), "order": asdict(order)}
        with suppress(ConnectionError):
            server.sendall(json.dumps(request).encode() + b"\n")
            if answer := server.recv(1):
                return answer[0]
    with Path(order.log).open("a", encoding="utf-8") as log:
        log.write(f" {CAUSE}its process was killed, perhaps for want of memory.\n")
    return 1
