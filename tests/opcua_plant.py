"""asyncua's own server on the loopback, in a thread, and loops that `spc serve` runs against it."""

import asyncio
import threading
import time
from datetime import UTC, datetime

from asyncua import Server, ua
from asyncua.crypto import cert_gen
from asyncua.crypto.permission_rules import User, UserRole
from cryptography import x509
from cryptography.hazmat.primitives.serialization import Encoding

from tests.services import FILM, INITIAL, TARGET, eventually

Kind = ua.VariantType
NAMESPACE, USER, PASSWORD = "urn:plant", "adjuster", "correct horse"
MOST_READ, MOST_WRITTEN = 12, 2
POLICIES = [ua.SecurityPolicyType.NoSecurity, ua.SecurityPolicyType.Basic256Sha256_SignAndEncrypt]


def make_certificate(folder, name, key=None):
    """Writes NAME.der and NAME.pem, and returns the key."""
    key, uri = key or cert_gen.generate_private_key(), x509.UniformResourceIdentifier(f"urn:{name}")
    certificate = cert_gen.generate_self_signed_app_certificate(key, name, {}, [uri], [])
    (folder / f"{name}.der").write_bytes(certificate.public_bytes(Encoding.DER))
    (folder / f"{name}.pem").write_bytes(cert_gen.dump_private_key_as_pem(key))
    return key


class Plant:
    """Its nodes are ns=2;s=NAME. It notes what clients ask, and refuses more than its limits at once."""

    def __init__(self, folder):
        self.folder, self.port = folder, 0
        self.held, self.writes, self.reads, self.logins = {}, [], {}, []
        self.refused, self.most_read = set(), MOST_READ
        self.events = asyncio.new_event_loop()
        self.thread = threading.Thread(target=self.events.run_forever, daemon=True)

    def __enter__(self):
        self.thread.start()
        self.do(self._build())
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        self.do(self._end_tasks())
        self.events.call_soon_threadsafe(self.events.stop)
        self.thread.join()
        self.events.close()

    @property
    def url(self):
        return f"opc.tcp://127.0.0.1:{self.port}"

    def do(self, work):
        return asyncio.run_coroutine_threadsafe(work, self.events).result(120)

    def start(self):
        self.server.set_endpoint(self.url)
        self.do(self.server.start())
        self.port = self.server.bserver.port

    def stop(self):
        self.do(self.server.stop())

    def set(self, name, value, kind=Kind.Double, status="Good", stamp=None):
        """Adds the node if it is new. A `stamp` is in seconds, or a function that is asked at each read."""
        self.do(self._set(name, ua.Variant(value, kind), getattr(ua.StatusCodes, status), stamp))

    def written(self, name):
        return [value for node, value in self.writes if node == name]

    def polled(self, name, times=2):
        """Returns once the service has seen the node as it is now, and has done all that follows from it."""
        before = self.reads.get(name, 0)
        eventually(lambda: self.reads.get(name, 0) >= before + times)

    def get_user(self, iserver, username=None, password=None, certificate=None):
        self.logins.append((username, bool(certificate)))
        return User(role=UserRole.User) if username is None or password == PASSWORD else None

    async def _build(self):
        self.server = server = Server(user_manager=self)
        await server.init()
        await server.set_application_uri("urn:server")
        await server.load_certificate(self.folder / "server.der")
        await server.load_private_key(self.folder / "server.pem")
        server.set_security_policy(POLICIES)
        assert await server.register_namespace(NAMESPACE) == 2
        for name, most in (("Read", MOST_READ), ("Write", MOST_WRITTEN)):
            limit = getattr(ua.ObjectIds, f"Server_ServerCapabilities_OperationLimits_MaxNodesPer{name}")
            await server.get_node(limit).write_value(most, Kind.UInt32)
        service = server.iserver.attribute_service
        self.plain_read, self.plain_write = service.read, service.write
        service.read, service.write = self._read, self._write

    async def _set(self, name, variant, status, stamp):
        node = ua.NodeId(name, 2)
        if name not in self.held:
            await (await self.server.nodes.objects.add_variable(node, name, variant)).set_writable()
        self.held[name] = stamp
        await self.server.write_attribute_value(node, ua.DataValue(variant, ua.StatusCode(status)))

    def _read(self, asked):
        if len(asked.NodesToRead) > self.most_read:
            raise ua.utils.ServiceError(ua.StatusCodes.BadTooManyOperations)
        found = self.plain_read(asked)
        for place, each in enumerate(asked.NodesToRead):
            name = each.NodeId.Identifier
            self.reads[name] = self.reads.get(name, 0) + 1
            if stamp := self.held.get(name):
                moment = datetime.fromtimestamp(stamp() if callable(stamp) else stamp, UTC)
                found[place] = ua.DataValue(found[place].Value, found[place].StatusCode, moment)
        return found

    async def _write(self, asked, user):
        ours = [each for each in asked.NodesToWrite if each.NodeId.NamespaceIndex == 2]
        if not ours or ours[0].AttributeId != ua.AttributeIds.Value:
            return await self.plain_write(asked, user)
        if len(ours) > MOST_WRITTEN:
            raise ua.utils.ServiceError(ua.StatusCodes.BadTooManyOperations)
        statuses = []
        for each in ours:
            if each.NodeId.Identifier in self.refused or each.Value.SourceTimestamp:
                statuses.append(ua.StatusCode(ua.StatusCodes.BadWriteNotSupported))
            else:
                statuses += await self.plain_write(ua.WriteParameters([each]), user)
            if statuses[-1].is_good():
                self.writes.append((each.NodeId.Identifier, each.Value.Value.Value))
        return statuses

    async def _end_tasks(self):
        others = asyncio.all_tasks() - {asyncio.current_task()}
        for task in others:
            task.cancel()
        await asyncio.gather(*others, return_exceptions=True)


class Line:
    """A loop with the nodes NAME.value and NAME.knob. It has its own clock, so delays make no gaps."""

    def __init__(self, plant, name, kind=Kind.Double, loop=FILM, serve="", **keys):
        self.plant, self.name, self.clock, self.served = plant, name, int(time.time()) - 3600, None
        self.value, self.knob = f"{name}.value", f"{name}.knob"
        plant.set(self.value, TARGET, stamp=self.clock)
        plant.set(self.knob, INITIAL if kind in (Kind.Double, Kind.Float) else int(INITIAL), kind)
        usual = {"server": plant.url, "value": f"ns=2;s={self.value}", "output": f"ns=2;s={self.knob}"}
        listed = "".join(f"    {key}: {text}\n" for key, text in (usual | {"poll": "50ms"} | keys).items())
        self.config = f"{loop}\ninput: {{interval: 1s}}\nserve:\n  {serve or 'stale: 1d'}\n  opcua:\n{listed}"

    def measure(self, value, status="Good"):
        self.clock += 1
        self.plant.set(self.value, value, status=status, stamp=self.clock)
        self.plant.polled(self.value)

    @property
    def writes(self):
        return self.plant.written(self.knob)

    def status(self):
        return self.served.status(self.name)

    def steps(self):
        return self.served.steps(self.name)

    def problem(self):
        return " ".join(self.status()["problems"])
