"""What it takes to open a session. It is all read at the start, so that a mistake stops the service there."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import TypeVar

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.rsa import RSAPrivateKey, RSAPublicKey

from spc.errors import InputError
from spc.files.serving_opcua import File, OpcUa
from spc.files.text import opened

MAX_BYTES = 100_000
PEM = b"-----BEGIN"
CERTIFICATE = "an X.509 certificate with an RSA key, as PEM or DER"
KEY = "an RSA private key without a passphrase, as PEM or DER"

Loaded = TypeVar("Loaded")


@dataclass(frozen=True)
class Security:
    certificate: x509.Certificate
    key: RSAPrivateKey = field(compare=False)
    server_certificate: x509.Certificate
    uri: str  # of this application, which a server compares with the certificate's


@dataclass(frozen=True)
class Login:
    """Loops with equal ones share a session."""

    server: str
    username: str | None
    password: str | None = field(repr=False)
    security: Security | None


def login_for(opcua: OpcUa) -> Login:
    password = opcua.password.value() if opcua.password else None
    return Login(opcua.server, opcua.username, password, _security(*opcua.files) if opcua.files else None)


def _security(own: File, private: File, pinned: File) -> Security:
    certificate, key = _loaded(own, _certificate, CERTIFICATE), _loaded(private, _key, KEY)
    if key.public_key() != certificate.public_key():
        raise InputError(f"{private.wanted_by} must be the key of {own.path}, and {private.path} is not")
    uris = [
        uri
        for extension in certificate.extensions
        if isinstance(extension.value, x509.SubjectAlternativeName)
        for uri in extension.value.get_values_for_type(x509.UniformResourceIdentifier)
    ]
    if not uris:
        raise InputError(f"{own.wanted_by} must have a URI in its subjectAltName, and {own.path} has none")
    return Security(certificate, key, _loaded(pinned, _certificate, CERTIFICATE), uris[0])


def _loaded(file: File, load: Callable[[bytes], Loaded], rule: str) -> Loaded:
    try:
        return load(_bytes(file.path))
    except InputError as error:
        raise InputError(f"{file.wanted_by}: {error}") from None
    except (ValueError, TypeError, UnsupportedAlgorithm):
        raise InputError(f"{file.wanted_by} must be {rule}, and {file.path} is not") from None


def _bytes(path: Path) -> bytes:
    with opened(path) as file:
        return file.read(MAX_BYTES)


def _certificate(data: bytes) -> x509.Certificate:
    found = x509.load_pem_x509_certificate(data) if PEM in data else x509.load_der_x509_certificate(data)
    if not isinstance(found.public_key(), RSAPublicKey):
        raise TypeError
    return found


@cache  # checking a key takes a twentieth of a second, and a thousand loops may name it
def _key(data: bytes) -> RSAPrivateKey:
    load = serialization.load_pem_private_key if PEM in data else serialization.load_der_private_key
    if not isinstance(key := load(data, None), RSAPrivateKey):
        raise TypeError
    return key
