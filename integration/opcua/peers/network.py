"""Addresses beyond loopback, and the default one. It runs in a network namespace of its own."""

import subprocess

from support import Controller, equal, main, outcome, secured, visit

ADDRESS = "192.0.2.1"

assert not subprocess.check_output(["ip", "address", "show", "up"]), "this is not a new network namespace"
subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
subprocess.run(["ip", "address", "add", ADDRESS, "dev", "lo"], check=True)


async def test_the_default_address_is_loopback_and_a_taken_port_is_an_error():
    with Controller() as plc, Controller() as other:
        equal(plc.start(None).url, "opc.tcp://127.0.0.1:4840")
        await visit(plc.client())
        assert "cannot serve OPC UA on 127.0.0.1:4840" in await other.gantry("run --web off --for 1s", status=1)


async def test_security_is_needed_or_waived():
    with Controller() as plc:
        for address in [ADDRESS, "0.0.0.0"]:
            assert "needs security" in await plc.gantry(f"run --opcua {address}:4840 --web off --for 1s", status=1)
        await plc.gantry("user add ann", "correct horse")
        plc.start(f"{ADDRESS}:4840")
        equal(await outcome(visit(plc.client())), "BadSecurityPolicyRejected")
        anonymous = await secured(plc)
        await plc.gantry("cert trust client.der")
        equal(await outcome(visit(anonymous)), "BadIdentityTokenRejected")
        await visit(await secured(plc, "ann", "correct horse"))
    with Controller(settings=f"[opcua]\naddress = '{ADDRESS}:4841'\nallow_insecure = true") as plc:
        await visit(plc.start(None).client())
        assert plc.port == 4841 and "no encryption" in plc.log()


main(globals())
