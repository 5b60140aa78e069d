"""Sockets that never block, alike on MicroPython and CPython. Addresses are numbers, as a name lookup
would."""

import errno
import select
import socket
import sys

from firmware.core.linking import paged

MYPY = False
if MYPY:
    from typing import Any

_ON_BOARD = sys.implementation.name == "micropython"
_WAITING = (errno.EAGAIN, errno.EINPROGRESS)


@paged("session")
def _open(address: str, port: int, kind: int) -> "tuple[Any, Any]":
    family, _, _, _, place = socket.getaddrinfo(address, port, 0, kind)[0]
    opened = socket.socket(family, kind)
    opened.setblocking(False)
    return opened, place


def _is_waiting(error: OSError) -> bool:
    return error.errno in _WAITING or type(error).__name__.startswith("SSLWant")


class Stream:
    """Raises OSError once it is of no more use."""

    def __init__(self, opened: "Any") -> None:
        self._socket = opened

    def receive(self, most: int) -> bytes:
        try:
            data: bytes | None = self._socket.read(most) if _ON_BOARD else self._socket.recv(most)
        except OSError as error:
            if _is_waiting(error):
                return b""
            raise
        if data == b"":
            raise OSError(errno.ECONNRESET)
        return data or b""

    def send(self, data: bytes) -> int:
        """How much of it was taken."""
        try:
            sent: int | None = self._socket.write(data) if _ON_BOARD else self._socket.send(data)
        except OSError as error:
            if _is_waiting(error):
                return 0
            raise
        return sent or 0

    def close(self) -> None:
        try:
            self._socket.close()
        except OSError:
            pass


class Dialled(Stream):
    """With an `authority` (DER), it speaks TLS and takes only a certificate for `name` signed by
    that."""

    def __init__(self, address: str, port: int, name: str = "", authority: bytes | None = None) -> None:
        opened, place = _open(address, port, socket.SOCK_STREAM)
        super().__init__(opened)
        self._name = name
        self._authority = authority
        self._poller: Any = select.poll()
        self._poller.register(opened, select.POLLOUT)
        try:
            opened.connect(place)
        except OSError as error:
            if not _is_waiting(error):
                self.close()
                raise

    def is_open(self) -> bool:
        if self._poller is not None:
            events = self._poller.poll(0)
            if not events:
                return False
            if events[0][1] & (select.POLLERR | select.POLLHUP):
                raise OSError(errno.ECONNREFUSED)
            self._poller = None
            if self._authority is not None:
                self._secure(self._authority)
        return True

    @paged("session")
    def _secure(self, authority: bytes) -> None:
        tls: Any = __import__("tls" if _ON_BOARD else "ssl")
        context = tls.SSLContext(tls.PROTOCOL_TLS_CLIENT)
        context.verify_mode = tls.CERT_REQUIRED
        if _ON_BOARD:
            context.load_verify_locations(authority)
        else:
            context.load_verify_locations(cadata=authority)
        self._socket = context.wrap_socket(
            self._socket, server_hostname=self._name, do_handshake_on_connect=False
        )


class Listener(Stream):
    def __init__(self, address: str, port: int) -> None:
        opened, place = _open(address, port, socket.SOCK_STREAM)
        super().__init__(opened)
        try:
            opened.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            opened.bind(place)
            opened.listen(8)
        except OSError:
            self.close()
            raise

    def accept(self) -> Stream | None:
        try:
            opened = self._socket.accept()[0]
        except OSError:
            return None
        opened.setblocking(False)
        return Stream(opened)


class Datagrams(Stream):
    """To and from one peer only."""

    def __init__(self, address: str, port: int) -> None:
        opened, place = _open(address, port, socket.SOCK_DGRAM)
        super().__init__(opened)
        opened.connect(place)
