"""Runs the two commands in forks of an interpreter that has the package loaded already.

Loading takes longer than most runs do. A fork is still a process of its own, with its own arguments, folder,
environment and streams, so a test of signals, of encodings or of start-up is the only kind that needs a new one.
"""

import gc
import json
import os
import pkgutil
import signal
import socket
import subprocess
import sys
import tempfile
from contextlib import suppress
from functools import cache
from importlib import import_module

ENTRY_POINTS = {"fosm-run": "fosm_legacy.cli.fosm_run", "relanal": "fosm_legacy.cli.relanal"}
IS_POSSIBLE = sys.platform == "linux"  # elsewhere, a process that has loaded BLAS cannot safely be forked

_LONGEST_MESSAGE = 1 << 20


def run(program, arguments, stdin, timeout):
    """Returns what `subprocess.run` would, with the streams as text."""
    argv = [program, *map(str, arguments)]
    request = json.dumps({"argv": argv, "folder": os.getcwd(), "environment": dict(os.environ), "timeout": timeout})
    with (
        tempfile.TemporaryFile("w+", newline="") as given,
        tempfile.TemporaryFile("w+") as output,
        tempfile.TemporaryFile("w+") as errors,
    ):
        given.write(stdin)
        given.seek(0)
        socket.send_fds(_server(), [request.encode()], [given.fileno(), output.fileno(), errors.fileno()])
        status = int(_server().recv(_LONGEST_MESSAGE))
        if status == -signal.SIGALRM:
            raise subprocess.TimeoutExpired(argv, timeout)
        output.seek(0)
        errors.seek(0)
        return subprocess.CompletedProcess(argv, status, output.read(), errors.read())


@cache
def _server():
    """Starts the interpreter. It ends when this process does, since that closes the socket."""
    ours, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
    with theirs:
        arguments = [sys.executable, "-P", __file__, str(theirs.fileno())]
        streams = {"stdin": subprocess.PIPE, "stdout": subprocess.DEVNULL}
        _server.process = subprocess.Popen(arguments, pass_fds=[theirs.fileno()], **streams)
    return ours


def _load_package():
    import fosm_legacy

    for module in pkgutil.walk_packages(fosm_legacy.__path__, "fosm_legacy."):
        with suppress(ImportError):  # an extra may not be installed
            import_module(module.name)
    gc.freeze()


def _serve(connection):
    """Forks for each request, and answers with the exit status. It returns only in a fork."""
    while True:
        message, streams, _, _ = socket.recv_fds(connection, _LONGEST_MESSAGE, 3)
        if not message:
            sys.exit()
        child = os.fork()
        if not child:
            connection.close()
            return json.loads(message), streams
        for stream in streams:
            os.close(stream)
        _, status = os.waitpid(child, 0)
        connection.send(b"%d" % os.waitstatus_to_exitcode(status))


def _run_command(request, streams):
    for number, stream in enumerate(streams):
        os.dup2(stream, number)
        os.close(stream)
    os.chdir(request["folder"])
    os.environ.clear()
    os.environ.update(request["environment"])
    tempfile.tempdir = None  # so that TMPDIR is looked at again
    sys.argv = request["argv"]
    signal.alarm(request["timeout"])
    import_module(ENTRY_POINTS[sys.argv[0]]).main()


if __name__ == "__main__":
    _load_package()
    _run_command(*_serve(socket.socket(fileno=int(sys.argv[1]))))
