"""Distributed branch and bound on a `concurrent.futures.Executor` or a Dask cluster.

The coordinator is the process that solves. It keeps the search trees, and hands batches of their open nodes
to the executor's workers. A task is one batch with a limit on the effort to spend on it: a request goes out,
and a reply comes back.

    coordinator   which nodes go out, and what a reply may change in a tree
    handshake     the check, at the start, that the workers have the same version of pards-nb
    connection    sends tasks, collects replies and counts workers, without blocking
    executors     the blocking calls beneath that, for Dask and for other executors
    background    the threads on which all those calls run
    protocol      the request, the reply and the version
    worker        what a worker does with a request
"""
