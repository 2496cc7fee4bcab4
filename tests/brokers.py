"""A real mosquitto on 127.0.0.1, and a client that plays the plant."""

import datetime
import getpass
import ipaddress
import json
import os
import queue
import shutil
import socket
import subprocess
from contextlib import ExitStack

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from paho.mqtt.client import CallbackAPIVersion, Client, MQTTv5

from tests.services import eventually

PATIENCE = 60


def program(name):
    found = shutil.which(name, path=os.pathsep.join([os.environ.get("PATH", ""), "/usr/sbin"]))
    return found or pytest.skip(f"{name} is not installed")


def free_ports(count):
    with ExitStack() as stack:
        held = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)]
        return [each.getsockname()[1] for each in held]


def certify(folder, name):
    """Write name.pem and name.key. The certificate is its own authority, and good for 127.0.0.1."""
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.datetime.now(datetime.UTC)
    subject, day = x509.Name.from_rfc4514_string(f"CN={name}"), datetime.timedelta(1)
    certificate = (
        x509.CertificateBuilder(subject, subject, key.public_key(), 1, now - day, now + day)
        .add_extension(
            x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))]), False
        )
        .sign(key, hashes.SHA256())
    )
    pem, plain = serialization.Encoding.PEM, serialization.NoEncryption()
    (folder / f"{name}.pem").write_bytes(certificate.public_bytes(pem))
    (folder / f"{name}.key").write_bytes(key.private_bytes(pem, serialization.PrivateFormat.PKCS8, plain))


class Broker:
    """`port` lets anybody in. `more` is configuration, in which {other} is a second port."""

    def __init__(self, folder, more=""):
        self.folder, self.command = folder, [program("mosquitto"), "-c", "mosquitto.conf"]
        self.port, self.other = free_ports(2)
        self.url = f"mqtt://127.0.0.1:{self.port}"
        (folder / "mosquitto.conf").write_text(
            f"per_listener_settings true\nuser {getpass.getuser()}\nset_tcp_nodelay true\n"
            "persistence true\nmax_queued_messages 1000000\n"
            f"listener {self.port} 127.0.0.1\nallow_anonymous true\n" + more.format(other=self.other)
        )

    def add_user(self, name, password):
        (self.folder / "passwords").touch(0o600)
        command = [program("mosquitto_passwd"), "-b", "passwords", name, password]
        subprocess.run(command, cwd=self.folder, check=True, capture_output=True)

    def start(self):
        log = self.folder / "mosquitto.log"
        with log.open("w") as file:
            self.process = subprocess.Popen(self.command, cwd=self.folder, stdout=file, stderr=file)
        eventually(lambda: " running" in log.read_text() or self.process.poll() is not None)
        assert self.process.poll() is None, log.read_text()
        return self

    def stop(self):
        """It saves its sessions."""
        self.process.terminate()
        self.process.wait(PATIENCE)

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()


class Plant:
    """It publishes under in/, and hears every topic under out/."""

    def __init__(self, broker):
        self.queues, self.subscribed = {}, queue.SimpleQueue()
        self.client = client = Client(CallbackAPIVersion.VERSION2, protocol=MQTTv5)
        client.on_socket_open = lambda *given: given[2].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        client.on_connect = lambda *_: client.subscribe("out/#", 1)
        client.on_subscribe = lambda *_: self.subscribed.put(True)
        client.on_message = lambda _, __, message: self.heard(message.topic).put(message)
        client.reconnect_delay_set(0.05, 0.2)
        client.connect("127.0.0.1", broker.port)

    def heard(self, topic):
        return self.queues.setdefault(topic, queue.SimpleQueue())

    def publish(self, loop, body, retain=False, qos=1):
        payload = body if isinstance(body, bytes) else json.dumps(body)
        return self.client.publish(f"in/{loop}", payload, qos, retain)

    def send(self, loop, body, retain=False):
        sent = self.publish(loop, body, retain)
        sent.wait_for_publish(PATIENCE)
        assert sent.is_published()

    def message(self, loop, kind):
        return self.heard(f"out/{loop}/{kind}").get(timeout=PATIENCE)

    def next(self, loop, kind):
        return json.loads(self.message(loop, kind).payload)

    def has(self, loop, kind):
        return not self.heard(f"out/{loop}/{kind}").empty()

    def __enter__(self):
        self.client.loop_start()
        self.subscribed.get(timeout=PATIENCE)
        return self

    def __exit__(self, *_):
        self.client.disconnect()
        self.client.loop_stop()
        self.client._reset_sockets()  # paho leaves them to the collector, which warns
