"""Who gets in, with which rights, and what is recorded."""

import asyncio
import hashlib
import stat
import time

from asyncua import ua
from asyncua.crypto import security_policies as policies
from support import (
    Controller,
    Watcher,
    call,
    equal,
    eventually,
    int16,
    main,
    outcome,
    secured,
    values,
    visit,
    write,
)

MODES = [ua.MessageSecurityMode.Sign, ua.MessageSecurityMode.SignAndEncrypt]
POLICIES = [
    policies.SecurityPolicyBasic256Sha256,
    policies.SecurityPolicyAes128Sha256RsaOaep,
    policies.SecurityPolicyAes256Sha256RsaPss,
]
STRICT = "[opcua]\nallow_insecure = false"
PASSWORD = "correct horse"


async def add_user(plc, name, role):
    await plc.gantry(f"user add {name} --role {role}", PASSWORD + "\n")


async def test_each_policy_and_mode_after_the_client_is_trusted():
    with Controller(settings=STRICT) as plc:
        await add_user(plc, "ann", "operator")
        plc.start()
        endpoints = await plc.client().connect_and_get_server_endpoints()
        offered = {(endpoint.SecurityPolicyUri, endpoint.SecurityMode) for endpoint in endpoints}
        equal(offered, {(policy.URI, mode) for policy in POLICIES for mode in MODES})
        equal(await outcome(visit(plc.client("ann", PASSWORD))), "BadSecurityPolicyRejected")
        equal(await outcome(visit(await secured(plc, "ann", PASSWORD))), "BadCertificateUntrusted")

        thumbprint = hashlib.sha1((plc.folder / "client.der").read_bytes()).hexdigest()
        lines = [line.split()[:2] for line in (await plc.gantry("cert list")).splitlines()]
        equal((lines[0][0], lines[1:]), ("server", [["rejected", thumbprint]]))
        assert f"gantry cert trust {thumbprint}" in plc.log()
        await plc.gantry(f"cert trust {thumbprint[:8]}")
        for number, (policy, mode) in enumerate((policy, mode) for policy in POLICIES for mode in MODES):
            async with await secured(plc, "ann", PASSWORD, policy, mode) as client:
                equal(await write(client, "wanted", int16(number)), "Good")
                # More than one chunk, each way.
                equal(await values(client, *["wanted"] * 3000), [number] * 3000)
        equal(await outcome(visit(await secured(plc))), "BadIdentityTokenRejected")
        equal(await outcome(visit(await secured(plc, "ann", "wrong horse"))), "BadUserAccessDenied")

        async with await secured(plc, "ann", PASSWORD) as client:
            await plc.gantry(f"cert distrust {thumbprint}")
            assert await outcome(write(client, "wanted", int16(99))) in ["BadCertificateUntrusted", "Disconnected"]
        equal(await outcome(visit(await secured(plc, "ann", PASSWORD))), "BadCertificateUntrusted")
        equal(await plc.get("wanted"), ["5"])
        assert "no rejected certificate" in await plc.gantry("cert trust 00000000", status=1)
        assert "not a certificate" in await plc.gantry("cert trust main.st", status=1)


async def test_a_channel_renews_its_keys_beside_a_subscription():
    with Controller() as plc:
        client = await secured(plc.start())
        await plc.gantry("cert trust client.der")
        async with client:
            watcher = await Watcher().watch(client, ["ticks", "result"])
            for number in range(5):
                await client.open_secure_channel(renew=True)
                await write(client, "setpoint", int16(number))
                await watcher.sees("result", 2 * number)


async def test_roles_and_the_audit_log():
    with Controller(settings="[opcua]\nanonymous = 'none'") as plc:
        plc.start()
        equal(await outcome(visit(plc.client())), "BadIdentityTokenRejected")
        rights = {
            "viewer": ["BadUserAccessDenied", "BadUserAccessDenied"],
            "operator": ["Good", "BadUserAccessDenied"],
            "engineer": ["Good", "Good"],
        }
        expected = []
        for number, (role, results) in enumerate(rights.items(), 10):
            await add_user(plc, role[:3], role)
            async with plc.client(role[:3], PASSWORD) as client:
                equal([await write(client, "setpoint", int16(number)), await call(client, "Stop")], results)
                level = await values(client, "setpoint", attribute=ua.AttributeIds.UserAccessLevel)
                equal(level, [3 if results[0] == "Good" else 1])
            equal(await plc.get("wanted"), [str(number) if results[0] == "Good" else "1"])
            equal((await plc.status())["state"], "stopped" if results[1] == "Good" else "running")
            deeds = [("login", "", "", "accepted"), ("write", "setpoint", str(number), results[0])]
            expected += [(role[:3], *deed) for deed in [*deeds, ("call", "#MethodSet.Stop", "", results[1])]]
        keys = ["user", "action", "target", "value", "result"]
        equal([tuple(entry[key] for key in keys) for entry in plc.audit()], expected)
        equal({(entry["door"], entry["from"]) for entry in plc.audit()}, {("opcua", "127.0.0.1")})
        equal((await plc.gantry("user list")).split(), ["viewer", "vie", "operator", "ope", "engineer", "eng"])


async def test_changes_of_users_reach_open_sessions():
    with Controller() as plc:
        await add_user(plc, "ann", "operator")
        async with plc.start().client("ann", PASSWORD) as client:
            await plc.gantry("user role ann viewer")
            equal(await write(client, "wanted", int16(2)), "BadUserAccessDenied")
            await plc.gantry("user password ann", "another horse\n")
            equal(await outcome(values(client, "wanted")), "BadSessionClosed")
        equal(await outcome(visit(plc.client("ann", PASSWORD))), "BadUserAccessDenied")
        async with plc.client("ann", "another horse") as client:
            await plc.gantry("user remove ann")
            equal(await outcome(values(client, "wanted")), "BadSessionClosed")
        for line, password, message in [
            ("user add bob", "short", "8 to 128"),
            ("user add b/b", PASSWORD, "a user's name"),
            ("user remove bob", "", "no user `bob`"),
        ]:
            assert message in await plc.gantry(line, password, status=1)


async def test_failed_logins_are_slowed():
    with Controller() as plc:
        await add_user(plc, "ann", "viewer")
        plc.start()
        for name in ["ann", "ann", 'no"\nbody', "ann"]:
            equal(await outcome(visit(plc.client(name, "a wrong guess"))), "BadUserAccessDenied")
        began = time.monotonic()
        guesses = [outcome(visit(plc.client("ann", "a wrong guess"))) for _ in range(2)]
        equal(await asyncio.gather(*guesses), ["BadUserAccessDenied"] * 2)
        assert time.monotonic() - began >= 1.5
        await eventually(lambda: len(plc.audit()) == 6)
        equal((plc.audit()[2]["user"], {entry["result"] for entry in plc.audit()}), ('no"\nbody', {"refused"}))


async def test_secrets_are_private_and_the_certificate_stays():
    with Controller() as plc:
        await add_user(plc, "ann", "viewer")
        await visit(plc.start(shared_key=False).client("ann", PASSWORD))
        for name in ["users.json", "audit.log", "opcua/private/private.pem"]:
            equal((name, stat.S_IMODE((plc.state / name).stat().st_mode)), (name, 0o600))
            assert PASSWORD not in (plc.state / name).read_text()
        assert "$argon2id$" in (plc.state / "users.json").read_text()
        first = await plc.gantry("cert list")
        plc.end()
        await visit(plc.start(shared_key=False).client())
        equal(await plc.gantry("cert list"), first)
        plc.end()
        (plc.state / "opcua/private/private.pem").chmod(0o644)
        assert "others can read it" in await plc.gantry("run --opcua 127.0.0.1:0 --web off --for 1s", status=1)


main(globals())
