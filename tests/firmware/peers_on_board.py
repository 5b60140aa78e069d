"""Stands in for `socket` and `select`, with a Modbus client and an MQTT broker behind them.

It runs on either Python, and keeps next to nothing of what it is sent. tests/firmware/peers.py writes its
script: rows of a kind (r, w or m: a Modbus read, a Modbus write, a message) and a packet in hexadecimal.
"""

import io
from binascii import unhexlify

SOCK_STREAM = SOL_SOCKET = SO_REUSEADDR = POLLIN = 1
POLLOUT, POLLERR, POLLHUP = 4, 8, 16


class Script:
    def __init__(self):
        self.file = self.heard = None  # the script, and maybe what to call with all that the firmware sends
        self.kinds = b"r"
        self.pause = 0  # reads that find nothing, between two packets
        self.packet = self.kind = b""
        self.waited = self.answers = self.messages = self.sessions = 0

    def load(self, folder):
        with open(folder + "/script", "rb") as file:
            self.file = io.BytesIO(file.read(1 << 16))

    def due(self, kinds):
        self.waited += 1
        while not self.packet or self.kind not in self.kinds:
            row = self.file.readline()
            if not row:
                self.file.seek(0)
            self.kind, self.packet = row[:1], unhexlify(row[1:].strip())
        if self.waited <= self.pause or self.kind not in kinds:
            return b""
        packet, self.packet, self.waited = self.packet, b"", 0
        return packet


script = Script()


class socket:
    def __init__(self, *_):
        self.waiting = self.head = b""
        self.skip = self.up = 0
        self.client = self.dialled = False

    def close(self, *_):
        pass

    setblocking = setsockopt = bind = listen = close

    def connect(self, _):
        self.dialled = True

    def accept(self):
        if self.client:
            raise OSError(11)
        self.client = True
        return socket(), None

    def read(self, most):
        if not self.waiting and (self.up or not self.dialled):
            self.waiting = script.due(b"m" if self.dialled else b"rw")
        data, self.waiting = self.waiting[:most], self.waiting[most:]
        return data or None

    def write(self, data):
        if script.heard:
            script.heard(self.dialled, data)
        if self.dialled:
            self.head += data
            while self.head and self.answer():
                pass
        else:
            script.answers += 1
        return len(data)

    recv, send = read, write

    def answer(self):
        """As a broker would, to a packet of which the head has come."""
        head, self.skip = self.head[self.skip :], max(self.skip - len(self.head), 0)
        self.head = head
        start = 2
        while start <= len(head) and head[start - 1] > 127:
            start += 1
        if start > len(head):
            return False
        size = sum([(head[n] & 127) << 7 * (n - 1) for n in range(1, start)])
        if head[0] & 0xF6 == 0x32:
            if len(head) < start + min(size, 200):
                return False
            at = start + 2 + head[start + 1]
            self.waiting += b"\x40\x02" + head[at : at + 2]
        elif head[0] == 0x10:
            self.waiting += b"\x20\x02\x00\x00"
        elif head[0] == 0x82:
            self.waiting += b"\x90\x04\xff\xff\x01\x01"
            self.up = 1
            script.sessions += 1
        elif head[0] == 0xC0:
            self.waiting += b"\xd0\x00"
        script.messages += head[0] >> 4 == 3
        self.skip = start + size
        return True


def getaddrinfo(*_):
    return [(0, 0, 0, 0, 0)]


class poll:
    def register(self, *_):
        pass

    def poll(self, _):
        return [(0, POLLOUT)]

    def ipoll(self, _):
        return ()  # nobody is at the console
