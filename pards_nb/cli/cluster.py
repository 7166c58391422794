"""`--cluster`: a client of the user's Dask scheduler, which connects while the search already runs."""

import sys
from collections.abc import Callable, Iterator
from concurrent.futures import wait
from contextlib import contextmanager, suppress
from typing import Any

from pards_nb.engines.distributed import background
from pards_nb.errors import InputError
from pards_nb.words import one_line

CONNECT_TIMEOUT = 10  # seconds for which Dask tries to reach the scheduler, which may still be starting


class _ConnectingClient:
    """The methods of Dask's `Client` that the distributed search uses, while the client is still connecting.

    Each method first waits for the connection, and raises `InputError` if that has failed. They are called
    only on background threads, so the search on this machine never waits.
    """

    def __init__(self, new_client: Callable[[], Any]) -> None:
        self.client = background.in_background(new_client)  # a future of the `Client`

    def submit(self, *arguments: Any, **options: Any) -> Any:
        return self.client.result().submit(*arguments, **options)

    def run(self, *arguments: Any, **options: Any) -> Any:
        return self.client.result().run(*arguments, **options)

    def nthreads(self, **options: Any) -> Any:
        return self.client.result().nthreads(**options)

    def close(self) -> None:
        self.client.result().close()


@contextmanager
def connect(address: str) -> Iterator[Any]:
    """Yields the client without waiting for it to connect. On exit, waits only briefly for it to close."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--cluster needs Dask: pip install 'pards-nb[cluster]'") from None
    if not address.strip():
        raise InputError("--cluster needs the address of a Dask scheduler")

    def new_client() -> Any:
        try:
            return Client(address, timeout=CONNECT_TIMEOUT, set_as_default=False)
        except Exception as error:  # Each of Dask's protocols has errors of its own.
            raise InputError(f"no Dask scheduler answers at {address}: {error}") from error

    executor = _ConnectingClient(new_client)
    try:
        yield executor
    finally:
        with suppress(KeyboardInterrupt):  # The answer is out, so Ctrl-C only ends this wait.
            wait([background.in_background(executor.close)], background.GRACE)
    if not executor.client.done() or executor.client.exception():
        note = f"Note: no Dask scheduler answered at {address}, so the search ran here alone."
        print(one_line(note), file=sys.stderr)
