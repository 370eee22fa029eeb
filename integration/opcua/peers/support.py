"""A controller in a scratch folder, and what the tests with asyncua share."""

import asyncio
import contextlib
import json
import logging
import os
import re
import subprocess
import sys
import tempfile
import time
import traceback
from pathlib import Path

from asyncua import Client, ua
from asyncua.crypto.security_policies import SecurityPolicyBasic256Sha256

GANTRY = str(Path(os.environ["GANTRY"]).resolve())
PROGRAMS = Path(__file__).parent.parent / "programs"
PLANT = (PROGRAMS / "plant.st").read_text()
# Seconds, for anything that must happen.
PATIENCE = float(os.environ.get("PATIENCE", 60))
PLC, DI, PLCOPEN = 2, 3, 4
SIGN_AND_ENCRYPT = ua.MessageSecurityMode.SignAndEncrypt

# One key serves all controllers of a script, since making one takes a debug build seconds.
identity = {}


class Controller:
    """Entering makes the folder. `start` runs the program, until the block is left."""

    def __init__(self, source=PLANT, settings=""):
        self.scratch = tempfile.TemporaryDirectory()
        self.folder = Path(self.scratch.name)
        self.state = self.folder / ".gantry"
        self.process = None
        self.write("main.st", source)
        self.write("gantry.toml", settings)

    def __enter__(self):
        return self

    def __exit__(self, kind, *_):
        self.end()
        if kind and (self.folder / "run.log").exists():
            print(self.log(), file=sys.stderr)
        self.scratch.cleanup()

    def start(self, address="127.0.0.1:0", shared_key=True):
        for name, content in identity.items() if shared_key else []:
            (self.state / name).parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            (self.state / name).touch(0o600)
            (self.state / name).write_bytes(content)
        command = [GANTRY, "run", "--state-dir", self.state, "--web", "off", "--for", "10m"]
        command += ["--opcua", address] if address else []
        with open(self.folder / "run.log", "w") as log:
            self.process = subprocess.Popen(command, cwd=self.folder, stdout=subprocess.PIPE, stderr=log, text=True)
        ready = self.process.stdout.readline()
        assert ready.startswith("ready"), self.log()
        self.url = re.search(r"opc\.tcp://[^\s,]+", ready)[0]
        self.port = int(self.url.rsplit(":", 1)[1])
        for name in ["opcua/own/cert.der", "opcua/private/private.pem"]:
            identity[name] = (self.state / name).read_bytes()
        return self

    def end(self):
        if self.process:
            self.process.kill()
            self.process.communicate()
            self.process = None

    def write(self, name, text):
        (self.folder / name).write_text(text)

    def log(self):
        return (self.folder / "run.log").read_text()

    async def gantry(self, line, stdin="", status=0):
        """Standard output of a command that must succeed, or standard error of one that must not."""
        command = [GANTRY, *line.split(), "--state-dir", self.state]
        options = {"cwd": self.folder, "input": stdin, "capture_output": True, "text": True}
        done = await asyncio.to_thread(subprocess.run, command, **options)
        assert done.returncode == status, done
        return done.stderr if status else done.stdout

    async def get(self, names):
        return [line.split(" = ", 1)[1] for line in (await self.gantry(f"get {names}")).splitlines()]

    async def status(self):
        return json.loads(await self.gantry("status --json"))

    async def reload(self, source, flags=""):
        self.write("main.st", source)
        await self.gantry(f"reload {flags}")

    def audit(self):
        return [json.loads(line) for line in (self.state / "audit.log").read_text().splitlines()]

    def client(self, user=None, password=None):
        client = Client(self.url, timeout=PATIENCE, watchdog_intervall=PATIENCE)
        if user:
            client.set_user(user)
            client.set_password(password)
        return client


@contextlib.asynccontextmanager
async def connected(source=PLANT, settings=""):
    with Controller(source, settings) as plc:
        async with plc.start().client() as client:
            yield plc, client


async def secured(plc, user=None, password=None, policy=SecurityPolicyBasic256Sha256, mode=SIGN_AND_ENCRYPT):
    """A client whose certificate is `client.der` in the controller's folder."""
    client, key, certificate = plc.client(user, password), plc.folder / "client.pem", plc.folder / "client.der"
    await client.setup_self_signed_certificate(key, certificate, host_name="localhost")
    await client.set_security(policy, certificate, key, mode=mode)
    return client


class Watcher:
    """What a subscription has told."""

    def __init__(self):
        self.values = {}
        self.events = []

    async def watch(self, client, names, interval=10, **options):
        self.subscription = await client.create_subscription(interval, self)
        nodes = [node(client, name) for name in names]
        self.handles = await self.subscription.subscribe_data_change(nodes, sampling_interval=interval, **options)
        await eventually(lambda: set(names) <= set(self.values))
        return self

    def datachange_notification(self, changed, _value, data):
        self.values.setdefault(changed.nodeid.Identifier, []).append(data.monitored_item.Value)

    def event_notification(self, event):
        self.events.append(event)

    def status_change_notification(self, _status):
        pass

    def last(self, name):
        return self.values[name][-1]

    async def sees(self, name, value):
        await eventually(lambda: self.last(name).Value.Value == value, lambda: (name, value, self.last(name)))

    async def sees_status(self, name, status):
        await eventually(lambda: self.last(name).StatusCode.name == status, lambda: (name, status, self.last(name)))


def node_id(name):
    return ua.NodeId(name, PLC)


def node(client, name):
    return client.get_node(node_id(name))


def int16(value):
    return ua.Variant(value, ua.VariantType.Int16)


async def read(client, *names, attribute=ua.AttributeIds.Value, index_range=None):
    """The DataValues of one request, whatever their status."""
    wanted = [ua.ReadValueId(node_id(name), attribute, index_range) for name in names]
    return await client.uaclient.read(ua.ReadParameters(0, ua.TimestampsToReturn.Both, wanted))


async def values(client, *names, **options):
    return [result.Value.Value for result in await read(client, *names, **options)]


async def statuses(client, *names, **options):
    return [result.StatusCode.name for result in await read(client, *names, **options)]


async def write_all(client, variants, index_range=None):
    """The names of the status codes of one request."""
    value = ua.AttributeIds.Value
    writes = [ua.WriteValue(node_id(name), value, index_range, ua.DataValue(it)) for name, it in variants.items()]
    return [status.name for status in await client.uaclient.write(ua.WriteParameters(writes))]


async def write(client, name, variant, index_range=None):
    return (await write_all(client, {name: variant}, index_range))[0]


async def call(client, method):
    return await outcome(node(client, "#MethodSet").call_method(node_id(f"#MethodSet.{method}")))


async def outcome(request):
    """The name of the status code that a request ends with."""
    try:
        await request
    except ua.UaStatusCodeError as error:
        return ua.StatusCode(error.code).name
    except ConnectionError:
        return "Disconnected"
    return "Good"


async def visit(client):
    async with client:
        assert await values(client, "capacity") == [100]


async def eventually(holds, explain=lambda: "timed out"):
    deadline = time.monotonic() + PATIENCE
    while not (await result if asyncio.iscoroutine(result := holds()) else result):
        assert time.monotonic() < deadline, explain()
        await asyncio.sleep(0.005)


def equal(found, expected):
    assert found == expected, f"found {found}, expected {expected}"


def main(members):
    """Runs a script's `test_` functions, or those that the arguments name."""
    logging.disable(logging.CRITICAL)
    failed = False
    for name in sys.argv[1:] or [name for name in members if name.startswith("test_")]:
        began = time.monotonic()
        try:
            asyncio.run(members[name]())
            print(f"{name}: ok, {time.monotonic() - began:.1f} s", flush=True)
        except Exception:
            print(f"{name}: FAILED\n{traceback.format_exc()}", flush=True)
            failed = True
    sys.exit(failed)
