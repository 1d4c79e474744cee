"""The asyncio layer: sockets, the clock and signals around `speaker.core`."""

import asyncio
import contextlib
import errno
import logging
import math
import os
import signal
import socket
import sys
from ipaddress import IPv4Address, IPv6Address, ip_address
from pathlib import Path
from typing import Any

from speaker import control
from speaker.client import socket_address
from speaker.config import Config
from speaker.core import Speaker
from speaker.errors import InputError
from speaker.feed import configured_routes
from speaker.ospf.sockets import OspfSockets
from speaker.peer import Peer
from speaker.rib import calm_collector
from speaker.session import Session, State

log = logging.getLogger(__name__)

TICK_S = 0.2
WRITE_BUFFER = 2**20  # beyond this, a peer's changes go to its backlog
CLOSE_WAIT_S = 2  # for a last NOTIFICATION to leave
_IP_FREEBIND = 15


def run(config: Config, wait_for_address: bool = False) -> None:
    """Serve until SIGTERM or SIGINT. With `wait_for_address`, the listening addresses need not exist yet."""
    calm_collector()
    speaker = Speaker(config)
    speaker.originate(configured_routes(config))
    while speaker.advance():
        pass
    asyncio.run(Daemon(speaker, wait_for_address).serve())


class Daemon:
    def __init__(self, speaker: Speaker, wait_for_address: bool = False) -> None:
        self.speaker = speaker
        self.connections: set[Connection] = set()
        self._wait_for_address = wait_for_address
        self._pump_scheduled = self._unfinished = False
        self._alarm: asyncio.TimerHandle | None = None
        self._ospf: OspfSockets | None = None
        self._dials: set[asyncio.Task[None]] = set()

    async def serve(self) -> None:
        loop, config = asyncio.get_running_loop(), self.speaker.config
        stop = asyncio.Event()
        for number in (signal.SIGTERM, signal.SIGINT):
            loop.add_signal_handler(number, stop.set)

        with contextlib.ExitStack() as stack:
            for address in config.listen:
                listener = self._listener(address)
                server = await loop.create_server(lambda: Connection(self), sock=listener, backlog=1024)
                stack.callback(server.close)
            if config.control_socket:
                listener = _control_listener(config.control_socket)
                stack.callback(config.control_socket.unlink, missing_ok=True)
                server = await asyncio.start_unix_server(self._serve_control, sock=listener, limit=2**26)
                stack.callback(server.close)
            if self.speaker.viewer:
                self._ospf = stack.enter_context(contextlib.closing(OspfSockets(self.speaker.viewer, self.wake)))
            addresses = ", ".join(map(str, config.listen))
            log.info("%s in AS %d listening on %s, port %d", config.role, config.asn, addresses, config.port)

            while not stop.is_set():
                self._tick()
                with contextlib.suppress(TimeoutError):
                    await asyncio.wait_for(stop.wait(), TICK_S)

            self.speaker.set_enabled(False, loop.time())
            self._flush()
            if self.connections:
                await asyncio.wait([connection.closed for connection in self.connections])
        log.info("stopped")

    def wake(self) -> None:
        """Have the speaker work once all sockets that are ready now have been read."""
        if not self._pump_scheduled:
            self._pump_scheduled = True
            asyncio.get_running_loop().call_soon(self._pump)

    def _pump(self) -> None:
        self._pump_scheduled = False
        loop = asyncio.get_running_loop()
        if self.speaker.viewer:
            self.speaker.viewer.tick(loop.time())
        if not self._unfinished:  # a rest begins only once all that was waiting has gone out
            self.speaker.run_due(loop.time())
        self._unfinished = self.speaker.advance()
        if self._alarm:
            self._alarm.cancel()
        if self._unfinished:
            self.wake()
        elif (due := self.speaker.next_due(loop.time())) < math.inf:
            self._alarm = loop.call_at(due, self.wake)
        self._flush()

    def _flush(self) -> None:
        if self._ospf:
            self._ospf.flush()
        for connection in list(self.connections):
            connection.flush()

    def _tick(self) -> None:
        if self._ospf:
            self._ospf.open()
        for peer in self.speaker.tick(asyncio.get_running_loop().time()):
            task = asyncio.create_task(self._dial(peer))
            self._dials.add(task)
            task.add_done_callback(self._dials.discard)
        self.wake()

    async def _dial(self, peer: Peer) -> None:
        config = self.speaker.config
        # Peers know the speaker by its listening address, so that is the one to call from.
        local = next(((str(own), 0) for own in config.listen if own.version == peer.address.version), None)
        connect = asyncio.get_running_loop().create_connection(
            lambda: Connection(self, peer), str(peer.address), peer.port, local_addr=local
        )
        try:
            await asyncio.wait_for(connect, max(config.connect_retry_s, 1))
        except OSError as error:
            peer.dial_failed(f"cannot connect: {os.strerror(error.errno) if error.errno else 'no answer'}")

    def _listener(self, address: IPv4Address | IPv6Address) -> socket.socket:
        port = self.speaker.config.port
        try:
            listener = socket.socket(socket.AF_INET if address.version == 4 else socket.AF_INET6)
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            if address.version == 6:
                listener.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_V6ONLY, 1)
            if self._wait_for_address and sys.platform == "linux":
                listener.setsockopt(socket.IPPROTO_IP, _IP_FREEBIND, 1)
            listener.bind((str(address), port))
            listener.listen()
        except OSError as error:
            cures: dict[int | None, str] = {
                errno.EACCES: "Set a port above 1023, or grant CAP_NET_BIND_SERVICE.",
                errno.EADDRINUSE: "Stop the program that holds it, or set another port.",
            }
            cure = cures.get(error.errno, "Set listen to an address of this machine.")
            raise InputError(f"listen: cannot use {address}, port {port}: {error.strerror}. {cure}") from None
        return listener

    async def _serve_control(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with contextlib.closing(writer), contextlib.suppress(ConnectionError, ValueError, asyncio.CancelledError):
            while line := await reader.readline():
                writer.write(control.answer(self.speaker, line, asyncio.get_running_loop().time()))
                self.wake()
                await writer.drain()


def _control_listener(path: Path) -> socket.socket:
    listener = socket.socket(socket.AF_UNIX)
    mask = os.umask(0o177)  # the socket is its owner's alone from the start
    try:
        with socket_address(path) as address:
            if path.is_socket():
                with socket.socket(socket.AF_UNIX) as probe:
                    if probe.connect_ex(address) == errno.ECONNREFUSED:
                        path.unlink()  # left by a speaker that was killed
            listener.bind(address)
            listener.listen()
    except OSError as error:
        listener.close()
        raise InputError(f"control_socket: cannot use {path}: {error.strerror}. Set another path.") from None
    finally:
        os.umask(mask)
    return listener


class Connection(asyncio.Protocol):
    """Joins one TCP connection to its session."""

    _transport: asyncio.Transport

    def __init__(self, daemon: Daemon, dialled: Peer | None = None) -> None:
        self._daemon = daemon
        self._dialled = dialled
        self._loop = asyncio.get_running_loop()
        self._session: Session | None = None
        self.closed = self._loop.create_future()

    def connection_made(self, transport: Any) -> None:
        self._transport = transport
        remote, local = transport.get_extra_info("peername"), transport.get_extra_info("sockname")
        if remote and local:
            self._session = self._daemon.speaker.connect(
                ip_address(remote[0]), ip_address(local[0]), self._dialled is not None, self._loop.time()
            )
        elif self._dialled:
            self._dialled.dial_failed("the peer closed the connection")
        if self._session is None:
            transport.abort()
            return
        transport.set_write_buffer_limits(WRITE_BUFFER)
        self._daemon.connections.add(self)
        self.flush()

    def data_received(self, data: bytes) -> None:
        if self._session:
            self._daemon.speaker.receive(self._session, data, self._loop.time())
            self._daemon.wake()

    def eof_received(self) -> None:
        # Closing would wait for unsent output, which a peer that has left will never read.
        self._transport.abort()

    def connection_lost(self, error: Exception | None) -> None:
        self._daemon.connections.discard(self)
        self.closed.set_result(None)
        if self._session:
            reason = str(error) if error else "the peer closed the connection"
            self._daemon.speaker.disconnect(self._session, reason, self._loop.time())
            self._daemon.wake()

    def pause_writing(self) -> None:
        if self._session:
            self._session.writable = False

    def resume_writing(self) -> None:
        if self._session:
            self._session.writable = True
            self._daemon.wake()

    def flush(self) -> None:
        session = self._session
        if session is None or self._transport.is_closing():
            return
        if session.outbox:
            data = b"".join(session.outbox)
            session.outbox.clear()
            self._transport.write(data)
        if session.state is State.IDLE:
            self._transport.close()
            self._loop.call_later(CLOSE_WAIT_S, self._abort)

    def _abort(self) -> None:
        if not self.closed.done():
            self._transport.abort()
