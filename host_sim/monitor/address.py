"""How the monitor reaches its broker."""

import ssl
from dataclasses import dataclass, field
from pathlib import Path

from host_sim.broker_url import read_url
from host_sim.errors import InputError, printable

_DEFAULT_USER = "plantroom"


@dataclass(frozen=True)
class Address:
    host: str
    port: int
    user: str | None
    password: str | None = field(repr=False)
    tls: ssl.SSLContext | None

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return printable(f"{'mqtts' if self.tls else 'mqtt'}://{host}:{self.port}")


def read_address(url: str, ca_file: Path | None = None) -> Address:
    named = read_url(url)
    if ca_file and not named.tls:
        raise InputError("--ca-file is given, but mqtt:// is not encrypted. Write mqtts:// in --broker.")
    try:
        tls = ssl.create_default_context(cafile=ca_file) if named.tls else None
    except OSError as error:
        cause = "holds no certificate" if isinstance(error, ssl.SSLError) else "cannot be read"
        raise InputError(f"{ca_file}: {cause}. Give --ca-file the authority's PEM file.") from None
    user = named.user or (_DEFAULT_USER if named.password else None)
    return Address(named.host, named.port, user, named.password or None, tls)
