"""Prints what python-zeroconf learns of XRCE agents, as JSON lines, until its input ends."""

import json
import sys

from zeroconf import ServiceBrowser, ServiceStateChange, Zeroconf


def on_change(zeroconf, service_type, name, state_change):
    event = {"change": state_change.name, "instance": name}
    if state_change is not ServiceStateChange.Removed:
        info = zeroconf.get_service_info(service_type, name, timeout=10000)
        event["addresses"] = info.parsed_addresses()
        event["port"] = info.port
        event["txt"] = {key.decode(): value.decode() for key, value in info.properties.items()}
    print(json.dumps(event), flush=True)


ServiceBrowser(Zeroconf(), "_xrce._udp.local.", handlers=[on_change])
sys.stdin.read()
