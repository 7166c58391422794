"""Runs the command in a process of its own, with a terminal as its standard error."""

import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from tests.conftest import Finished

COMMAND = [sys.executable, "-m", "pards_nb"]
ROOT = Path(__file__).parent.parent


def run_on_terminal(command, signal=None, after=b"", **options):
    """Sends the signal, if one is given, once the terminal has shown `after`."""
    ours, theirs = pytest.importorskip("pty").openpty()
    pytest.importorskip("termios").tcsetwinsize(theirs, (24, 100))
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=theirs, cwd=ROOT, text=True, **options
    ) as process:
        os.close(theirs)
        try:
            shown = b""
            # Once the command has ended, Linux raises an error here, and macOS gives no bytes.
            with suppress(OSError):
                while not (signal and after in shown) and (more := os.read(ours, 1000)):
                    shown += more
            if signal:
                assert after in shown, shown
                process.send_signal(signal)
            out = process.communicate(timeout=60)[0]
        finally:
            process.kill()  # Leaving the block waits for the command, which may have no time limit.
            os.close(ours)
    return Finished(process.returncode, out, shown.decode(errors="replace"))
