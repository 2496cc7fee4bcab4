"""One connection to a server, from the login to the first failure."""

import asyncio
import socket
import struct
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager, suppress
from typing import Any

from asyncua import ua
from asyncua.client.client import Client
from asyncua.crypto import security_policies as policies
from asyncua.ua.attribute_ids import AttributeIds
from asyncua.ua.object_ids import ObjectIds
from asyncua.ua.uaerrors._base import UaError, UaStatusCodeError
from cryptography.hazmat.primitives.serialization import Encoding

from spc.files.serving_opcua import Node
from spc.service.opcua_login import Login, Security

PATIENCE = 10  # seconds for one request
FAREWELL = 2  # seconds to close a session
ABANDONED = 60  # seconds after which the server may drop a session; a PLC has only a few
MOST_NODES = 500  # in one request, since nothing else runs while its answer is decoded
POLICIES = (
    policies.SecurityPolicyAes256Sha256RsaPss,
    policies.SecurityPolicyBasic256Sha256,
    policies.SecurityPolicyAes128Sha256RsaOaep,
)
ENCRYPTED = ua.MessageSecurityMode.SignAndEncrypt
TOO_MUCH = ("BadTooManyOperations", "BadRequestTooLarge", "BadResponseTooLarge")
NO_NAMESPACE = 0xFFFF  # the server then says that it has no such node


class Session:
    def __init__(self, client: Client) -> None:
        self.client = client
        self.most_read, self.most_written = MOST_NODES, MOST_NODES
        self.namespaces: list[str] = []

    async def ask_about_server(self) -> None:
        numbers = (
            ObjectIds.Server_NamespaceArray,
            ObjectIds.Server_ServerCapabilities_OperationLimits_MaxNodesPerRead,
            ObjectIds.Server_ServerCapabilities_OperationLimits_MaxNodesPerWrite,
        )
        found = await self.read([self.question(Node(0, number, "")) for number in numbers])
        namespaces, reads, writes = (each.Value.Value if each.Value else None for each in found)
        self.namespaces = namespaces or []
        self.most_read = min(self.most_read, reads or MOST_NODES)
        self.most_written = min(self.most_written, writes or MOST_NODES)

    def node_id(self, node: Node) -> ua.NodeId:
        index: Any = node.namespace
        if isinstance(index, str):
            index = self.namespaces.index(index) if index in self.namespaces else NO_NAMESPACE
        identifier: Any = node.identifier
        return ua.NodeId(identifier, index)

    def question(self, node: Node, attribute: AttributeIds = AttributeIds.Value) -> ua.ReadValueId:
        return ua.ReadValueId(self.node_id(node), attribute)

    async def read(self, questions: Sequence[ua.ReadValueId]) -> list[ua.DataValue]:
        found: list[ua.DataValue] = []
        while some := list(questions[len(found) : len(found) + self.most_read]):
            asked = ua.ReadParameters(TimestampsToReturn=ua.TimestampsToReturn.Source, NodesToRead=some)
            try:
                answers = await self.client.uaclient.read(asked)
            except UaStatusCodeError as error:
                if len(some) == 1 or ua.StatusCode(error.code).name not in TOO_MUCH:
                    raise
                self.most_read = len(some) // 2  # not every server publishes its limits
                self.most_written = min(self.most_written, self.most_read)
                continue
            if len(answers) != len(some):
                raise UaError(f"it answered for {len(answers)} nodes of {len(some)}")
            found += answers
        return found

    async def write(self, settings: Sequence[tuple[Node, ua.Variant]]) -> list[ua.StatusCode]:
        """In one request, and without timestamps, which many PLCs refuse."""
        writes = [
            ua.WriteValue(self.node_id(node), AttributeIds.Value, Value=ua.DataValue(new))
            for node, new in settings
        ]
        try:
            return await self.client.uaclient.write(ua.WriteParameters(writes))
        except UaStatusCodeError as error:  # if it is the session's fault, the next read will say so
            if (status := ua.StatusCode(error.code)).name in TOO_MUCH:
                self.most_written = max(len(writes) // 2, 1)
            return [status] * len(writes)


@asynccontextmanager
async def session_for(login: Login) -> AsyncIterator[Session]:
    # The watchdog waits for an answer no longer than between its questions.
    client = Client(login.server, PATIENCE, watchdog_intervall=PATIENCE)
    client.name = client.description = "spc-adjust"
    client.session_timeout = ABANDONED * 1000
    if login.username is not None and login.password is not None:
        client.set_user(login.username)
        client.set_password(login.password)
    try:
        if login.security:
            await _secure(client, login.server, login.security)
        await client.connect()
        _never_linger(client)
        session = Session(client)
        await session.ask_about_server()
        yield session
    finally:
        transport = client.uaclient.protocol.transport if client.uaclient.protocol else None
        with suppress(Exception):
            async with asyncio.timeout(FAREWELL):
                await client.disconnect()
        if transport:  # asyncua leaves it open once its watchdog has given up
            transport.abort()


def _never_linger(client: Client) -> None:
    """Or the system would go on trying to deliver a write after the session was given up."""
    if (protocol := client.uaclient.protocol) and protocol.transport:
        link = protocol.transport.get_extra_info("socket")
        link.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))


async def _secure(client: Client, server: str, security: Security) -> None:
    """Anyone could forge the list of endpoints, so it only chooses among policies that are all sound."""
    endpoints = await Client(server, PATIENCE).connect_and_get_server_endpoints()
    offered = {each.SecurityPolicyUri: each for each in endpoints if each.SecurityMode == ENCRYPTED}
    policy: Any = next((each for each in POLICIES if each.URI in offered), None)
    if policy is None:
        names = ", ".join(each.URI.partition("#")[2] for each in POLICIES)
        raise UaError(f"it does not offer to sign and encrypt with any of {names}")
    shown = offered[policy.URI].ServerCertificate or b""  # its issuers' may follow
    if not shown.startswith(security.server_certificate.public_bytes(Encoding.DER)):
        raise UaError("its certificate is not the one in server_certificate")
    client.application_uri = security.uri
    client.security_policy = policy(
        security.server_certificate, security.certificate, security.key, ENCRYPTED
    )
    client.uaclient.set_security(client.security_policy)


def trouble(error: Exception) -> str:
    if isinstance(error, UaStatusCodeError):
        return f"it answered {ua.StatusCode(error.code).name}"
    if isinstance(error, TimeoutError):
        return f"no answer in {PATIENCE} s"
    if isinstance(error, ConnectionRefusedError):
        return "it refuses the connection"
    return str(error) or type(error).__name__
