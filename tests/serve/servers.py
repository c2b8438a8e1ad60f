"""Real `heatplan serve` processes on loopback, and the secrets that they need."""

import http.client
import json
import os
import re
import signal
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlsplit

import psutil
import trustme
from prometheus_client.parser import text_string_to_metric_families

from tests.processes import is_gone

COMMAND = Path(sys.executable).with_name("heatplan")
ANY_PORTS = ("--listen=127.0.0.1:0", "--metrics=127.0.0.1:0")
TOKEN, OTHER_TOKEN = "first-0123456789abcdef", "second-0123456789abcdef"


class Authority:
    def __init__(self, folder):
        self._folder, self._authority = folder, trustme.CA()
        self.ca = folder / "ca.crt"
        self._authority.cert_pem.write_to_path(self.ca)
        self.cert, self.key = self.issue("tls", "127.0.0.1", "localhost")

    def issue(self, stem, *names, **validity):
        issued = self._authority.issue_cert(*names, **validity)
        cert, key = self._folder / f"{stem}.crt", self._folder / f"{stem}.key"
        issued.cert_chain_pems[0].write_to_path(cert)
        issued.private_key_pem.write_to_path(key)
        return cert, key


class Service:
    """Starts at once. Call `ready` for its addresses, so that several can start side by side."""

    def __init__(self, log, *words, **environment):
        self.log = log
        with log.open("w") as stderr:
            self.process = subprocess.Popen(
                [COMMAND, *map(str, words)],
                env=os.environ | environment,
                cwd=log.parent,
                stdout=subprocess.PIPE,
                stderr=stderr,
                text=True,
            )

    def ready(self):
        for line in self.process.stdout:
            if line.startswith("Metrics"):
                self.metrics = line.split()[-1]
            elif match := re.fullmatch(r"Serving .* on (\S+)\n", line):
                self.address = match[1]
                return self
        raise AssertionError(self.log.read_text())

    def entries(self):
        """Every whole line of the log, each of which must be JSON."""
        return [json.loads(line) for line in self.log.read_text().split("\n")[:-1]]

    def stop(self):
        workers = psutil.Process(self.process.pid).children()
        self.process.send_signal(signal.SIGTERM)
        assert self.process.wait(timeout=120) == 0
        assert all(map(is_gone, workers))
        assert self.entries()[-1]["message"] == "stopped"

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        with self.process:
            self.process.kill()


def run(*words, **environment):
    return subprocess.run(
        [COMMAND, *map(str, words)], env=os.environ | environment, capture_output=True, text=True, timeout=300
    )


def get(url, tls=None, token=None):
    """The status and the body. Not urllib, which would go through a proxy of the environment."""
    parts = urlsplit(url)
    assert parts.hostname == "127.0.0.1"
    if parts.scheme == "https":
        connection = http.client.HTTPSConnection(parts.netloc, context=tls, timeout=120)
    else:
        connection = http.client.HTTPConnection(parts.netloc, timeout=120)
    try:
        connection.request("GET", f"{parts.path}?{parts.query}", headers={"Authorization": f"Bearer {token}"})
        response = connection.getresponse()
        return response.status, response.read().decode()
    finally:
        connection.close()


def samples(text):
    return [sample for family in text_string_to_metric_families(text) for sample in family.samples]


def total(text, name, **labels):
    return sum(each.value for each in samples(text) if each.name == name and labels.items() <= each.labels.items())
