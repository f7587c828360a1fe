"""Has Faucet turn a configuration into the flow messages for its one switch, with no controller or switch running.

Usage: faucet-flows.py CONFIG LEAST, where fewer than LEAST messages is a failure.
"""

import sys

from faucet import config_parser, faucet_metrics, valve
from prometheus_client import CollectorRegistry


class Unheard:
    def notify(self, *_):
        pass


_, _, [switch], _ = config_parser.dp_parser(sys.argv[1], "bench")
metrics = faucet_metrics.FaucetMetrics(reg=CollectorRegistry())
controller = valve.valve_factory(switch)(switch, "bench", metrics, Unheard(), None)
messages = controller.prepare_send_flows(controller.datapath_connect(0, set(switch.ports)))
if len(messages) < int(sys.argv[2]):
    sys.exit(f"Faucet made only {len(messages)} messages")
