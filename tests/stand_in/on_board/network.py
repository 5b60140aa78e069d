"""`network`. A join takes 3 s, while `world.access_point` is there. Sockets are the host's own."""

from .world import world

STA_IF = 0
_JOIN_US = 3_000_000
_names = ["micropython"]


def hostname(name=None):
    if name is not None:
        if len(name) > 32:
            raise ValueError("hostname too long")
        _names[0] = name
    return _names[0]


class WLAN:
    """It gives up on a lost network, as a Pico W's does, and refuses to be hurried, as an ESP32's does."""

    PM_NONE = 0

    def __init__(self, interface):
        self.on = False
        self.joins = []
        self.addresses = ("127.0.0.1", "255.0.0.0", "127.0.0.1", "127.0.0.1")
        self._began_us = None
        self._trying = False
        world.radio = self

    def active(self, on=None):
        self.on = self.on if on is None else on
        return self.on

    def config(self, pm):
        self.power_saving = pm

    def ifconfig(self, addresses=None):
        if addresses is not None:
            address, mask, gateway, dns = addresses
            self.addresses = address, mask, gateway, dns
        return self.addresses

    def connect(self, name, password):
        if not self.on or (self._trying and world.port == "esp32"):
            raise OSError("Wifi Internal Error")
        self.joins.append((name, password))
        self._trying = True
        self._began_us = world.now_us()

    def disconnect(self):
        self._trying = False
        self._began_us = None

    def isconnected(self):
        if not world.access_point:
            self._began_us = None
        return self._began_us is not None and world.now_us() - self._began_us >= _JOIN_US
