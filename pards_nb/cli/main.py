"""The command's entry point. Every failure becomes an exit code and a one-line message, never a traceback."""

import gc
import os
import signal
import sys
import traceback
from argparse import Namespace
from itertools import combinations
from typing import NoReturn

from pards_nb.cli.arguments import INPUT_FILES, parse
from pards_nb.cli.output import check_writable
from pards_nb.errors import InputError
from pards_nb.options import proof_paths
from pards_nb.spelling import options_as_flags
from pards_nb.words import one_line


def _fail(message: object, code: int) -> int:
    print(f"pards-nb: {message}", file=sys.stderr)
    return code


def _check_outputs(options: Namespace) -> None:
    """Refuses output paths that cannot be used, so that the user learns it before a long search."""
    inputs = [getattr(options, name) for name in INPUT_FILES]
    if options.output not in (None, "-"):
        check_writable(options.output, inputs)
    if options.plot is not None:
        from pards_nb.cli.plotting import check_picture

        check_picture(options.plot)
        check_writable(options.plot, inputs)
    if options.export is not None:
        from pards_nb.views.export import writer_for

        writer_for(options.export)
        check_writable(options.export, inputs)
    if options.checkpoint is not None:
        check_writable(options.checkpoint, inputs)
    proof_files = () if options.proof is None else proof_paths(options.proof)
    for path in proof_files:
        check_writable(path, inputs)
    outputs = {
        "answer": options.output,
        "picture": options.plot,
        "export": options.export,
        "checkpoint": options.checkpoint,
        **dict(zip(["problem", "proof"], proof_files, strict=False)),
    }
    for (one, path), (other, other_path) in combinations(outputs.items(), 2):
        if path and other_path and os.path.realpath(path) == os.path.realpath(other_path):
            raise InputError(f"cannot hold both the {one} and the {other}", path)


@options_as_flags()
def main(argv: list[str] | None = None) -> int:
    try:
        options = parse(argv)
        if options.compile:
            from pards_nb.cli.warm_up import compile_all

            return compile_all(options.quiet, options.threads)
        _check_outputs(options)
        from pards_nb.cli.dispatch import execute

        return execute(options)
    except InputError as error:
        return _fail(error, 2)
    except MemoryError:
        return _fail("out of memory: this graph needs more than the process may use", 2)
    except KeyboardInterrupt:
        return _fail("interrupted before the search began, so there is no set to print", 3)
    except BrokenPipeError:
        # The reader, such as `head`, has had enough. Python would complain when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        cause = f"{type(error).__name__}: {error}"[:300]
        where = f"{os.path.basename(place.filename)}, line {place.lineno}"
        return _fail(one_line(f"a fault of our own, please report it: {cause} ({where})"), 4)


def run() -> NoReturn:
    """`main` as a process of its own, with settings that would be wrong inside another program."""
    # Only --plot needs OpenBLAS, whose threads would spin on the cores that the search wants.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # SIGTERM then acts like Ctrl-C.
    # The imports make about 200,000 objects and no garbage. One scan of those by the collector would be a
    # tenth of a short run, so the first comes well after that.
    gc.set_threshold(500_000)
    code = main()
    # Python would wait at exit for a call into HiGHS or a SAT solver that has not returned.
    if (native := sys.modules.get("pards_nb.search.native")) and native.some_left_behind():
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(code)
    gc.freeze()  # This spares the collector a scan of all objects at exit.
    sys.exit(code)
