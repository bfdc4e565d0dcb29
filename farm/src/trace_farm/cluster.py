"""Connects to a Dask cluster, or starts one on loopback."""

import asyncio
import contextlib
import logging
import math
import os
import ssl
import tempfile
import warnings
from collections.abc import AsyncIterator

import dask.config
from dask.system import CPU_COUNT
from distributed import Client, LocalCluster, Security
from distributed.versions import VersionMismatchWarning

from .console import Console, FarmError
from .options import Options

CONNECT_SECONDS = 10
CORES_A_LOCAL_WORKER = 8

# The local cluster shares its cores with the render, so it does without Dask's watch on itself.
LOCAL_SETTINGS = {
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "10s",
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.worker.profile.enabled": False,
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
}


def open_client(
    options: Options, threads: int | None, console: Console
) -> contextlib.AbstractAsyncContextManager[Client]:
    # Dask logs with tracebacks what the farm reports in a line. Whoever sets its level gets the log.
    if "DASK_LOGGING__DISTRIBUTED" not in os.environ:
        logging.disable()
    if options.scheduler is not None:
        return _connect(options.scheduler, options, console)
    workers = options.workers or math.ceil(CPU_COUNT / (threads or CORES_A_LOCAL_WORKER))
    return _start(workers, threads or max(1, CPU_COUNT // workers))


@contextlib.asynccontextmanager
async def _start(workers: int, threads: int) -> AsyncIterator[Client]:
    """The workers only wait for `trace`, so they are threads of this process, which start at once."""
    with dask.config.set(LOCAL_SETTINGS), tempfile.TemporaryDirectory(prefix="trace-farm-") as scratch:
        cluster = LocalCluster(
            n_workers=workers,
            threads_per_worker=threads,
            processes=False,
            host="127.0.0.1",
            protocol="tls" if Security().require_encryption else "tcp",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},  # Dask opens this port with or without a dashboard.
            memory_limit=0,
            local_directory=scratch,
            asynchronous=True,
        )
        async with cluster, Client(cluster, asynchronous=True, set_as_default=False) as client:
            yield client


@contextlib.asynccontextmanager
async def _connect(address: str, options: Options, console: Console) -> AsyncIterator[Client]:
    security, seconds = _security(address, options), min(options.wait, CONNECT_SECONDS)
    try:
        with warnings.catch_warnings(record=True) as caught:
            client = Client(address, security=security, timeout=seconds, asynchronous=True, set_as_default=False)
            await client
    except Exception as cause:  # Dask has no type of its own for a bad address, or for a peer that is no scheduler.
        reason = cause.__cause__ or cause
        raise FarmError(f"cannot reach a scheduler at {address}: {str(reason) or 'it does not answer'}") from cause
    for warning in caught:
        if warning.category is VersionMismatchWarning:
            console.tell("warning", str(warning.message))
    try:
        yield client
    finally:
        with contextlib.suppress(OSError):
            await asyncio.wait_for(client.close(), CONNECT_SECONDS)


def _security(address: str, options: Options) -> Security | None:
    """The flags, over Dask's own configuration. With neither, None leaves the choice to Dask."""
    flags = {"tls_ca_file": options.tls_ca_file, "tls_client_cert": options.tls_cert, "tls_client_key": options.tls_key}
    given = {name: path for name, path in flags.items() if path}
    if given and not address.startswith(("tls://", "wss://")):
        raise FarmError(f"the TLS flags need a tls:// address, and {address} is not one")
    for path in given.values():
        if not os.access(path, os.R_OK):
            raise FarmError(f"cannot read {path}")
    if not address.startswith("tls://") and not given:
        return None
    security = Security(**given)
    try:
        context = security.get_connection_args("client")["ssl_context"]
    except (OSError, ssl.SSLError) as cause:
        raise FarmError(f"the TLS certificates or key cannot be used: {cause}") from cause
    if context is None:
        raise FarmError(f"{address} needs --tls-ca-file and --tls-cert, or the same in Dask's configuration")
    return security
