"""The files in deploy/, checked offline and run as plain processes. Only addresses and paths are changed for that."""

import configparser
import copy
import json
import math
import re
import shlex
import shutil
import ssl
import subprocess
import tomllib
from contextlib import ExitStack
from urllib.parse import urlencode

import pytest
import yaml

from heatplan.runtime.credentials import Credentials
from heatplan_client import Client
from heatplan_client.cli.arguments import parse
from heatplan_client.cli.commands.serve import check_flags
from tests.paths import ROOT
from tests.processes import free_port, wait_until
from tests.serve.servers import COMMAND, Service, get, run

DEPLOY = ROOT / "deploy"
ROLES = ("planner", "simulator", "orchestrator")
COMPOSE = yaml.safe_load((DEPLOY / "compose.yaml").read_text())
MANIFEST_FILES = sorted((DEPLOY / "kubernetes").glob("*.yaml"))
MANIFESTS = {
    (each["kind"], each["metadata"]["name"]): each
    for path in MANIFEST_FILES
    for each in yaml.safe_load_all(path.read_text())
}


def succeeds(*command, **settings):
    result = subprocess.run(command, capture_output=True, text=True, **settings)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout + result.stderr


def on_loopback(words, peers=None):
    """Listeners get a free port, and a peer's name and port become those of its process."""
    words = [re.sub(r"(0\.0\.0\.0|127\.0\.0\.1):\d+", "127.0.0.1:0", word) for word in words]
    return [re.sub(r"(?<==)[a-z-]+:\d+$", lambda name: peers[name[0]], word) for word in words]


def mount(secrets, names, folder):
    folder.mkdir()
    for name in names:
        shutil.copy(secrets / name, folder)
    return str(folder)


def start_all(stack, tmp_path, containers):
    """`containers` has, for each role, the HOST:PORT that others call, its arguments and its environment."""
    services, peers = {}, {}
    for role in ROLES:
        name, words, environment = containers[role]
        assert {"HEATPLAN_TLS_CERT", "HEATPLAN_TOKEN_FILE"} <= environment.keys()
        check_flags(parse(words), Credentials(certificate="set", tokens=("set",)))
        assert parse(words).listen == ("0.0.0.0", int(name.partition(":")[2]))
        service = Service(tmp_path / f"{role}.log", *on_loopback(words, peers), **environment)
        services[role] = stack.enter_context(service).ready()
        peers[name] = service.address.replace("127.0.0.1", "localhost")
    return services


@pytest.fixture
def secrets(tmp_path, postgres):
    folder = tmp_path / "secrets"
    succeeds(DEPLOY / "make-secrets", folder)
    url = folder / "database-url"
    url.write_text(url.read_text().replace("postgres:5432/heatplan", postgres.new_database().partition("@")[2]))
    return folder


@pytest.fixture
def connect(secrets):
    return lambda service: Client(service.address, tls_ca=secrets / "ca.crt", token=(secrets / "token").read_text())


@pytest.mark.system("promtool")
def test_the_alerts_pass_their_own_tests():
    folder = DEPLOY / "prometheus"
    succeeds("promtool", "test", "rules", "alerts_test.yml", cwd=folder)
    rules = yaml.safe_load((folder / "alerts.yml").read_text())["groups"][0]["rules"]
    tests = yaml.safe_load((folder / "alerts_test.yml").read_text())["tests"]
    checks = {(each["alertname"], bool(each["exp_alerts"])) for test in tests for each in test["alert_rule_test"]}
    assert checks == {(rule["alert"], fires) for rule in rules for fires in (True, False)}


@pytest.mark.system
def test_compose_and_the_manifests_fit_their_schemas():
    succeeds(COMMAND.with_name("check-jsonschema"), "--builtin-schema=vendor.compose-spec", DEPLOY / "compose.yaml")
    report = succeeds(COMMAND.with_name("kubernetes-validate"), "--strict", *MANIFEST_FILES)
    assert report.count("passed for resource") == len(MANIFESTS)


def test_every_file_names_the_image_of_this_version_and_mounts_what_exists():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    for path in (DEPLOY / "compose.yaml", DEPLOY / "Dockerfile", *MANIFEST_FILES):
        assert set(re.findall(r"(?:image:|--tag) heatplan:(\S+)", path.read_text())) <= {version}
    for service in COMPOSE["services"].values():
        for source in (volume.partition(":")[0] for volume in service.get("volumes", ())):
            assert source in COMPOSE["volumes"] or (DEPLOY / source).exists()
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", ()))


@pytest.mark.system
def test_the_dockerfile_installs_and_serves(tmp_path, boilers, monkeypatch):
    lines = (DEPLOY / "Dockerfile").read_text().splitlines()
    steps = [line.split(" ", 1) for line in lines if line and not line.startswith("#")]
    last = dict(steps)
    assert int(last["USER"].partition(":")[0]) > 0
    source, installed = tmp_path / "source", tmp_path / "installed"
    source.mkdir()
    sent = (DEPLOY / "Dockerfile.dockerignore").read_text().split()
    for *origins, target in (rest.split() for step, rest in steps if step == "COPY" and "--from" not in rest):
        for origin in origins:
            assert f"!{origin}" in sent
            (shutil.copytree if (ROOT / origin).is_dir() else shutil.copy)(ROOT / origin, source / target)
    install = next(rest for step, rest in steps if step == "RUN").replace("/opt/heatplan", str(installed))
    succeeds("sh", "-c", install.replace("python3", str(COMMAND.with_name("python"))), cwd=source)
    shutil.rmtree(source)

    monkeypatch.setattr("tests.serve.servers.COMMAND", installed / "bin" / json.loads(last["ENTRYPOINT"])[0])
    words = on_loopback(word.replace("/var/lib/heatplan", "data") for word in json.loads(last["CMD"]))
    with Service(tmp_path / "log", *words) as server, Client(server.ready().address) as client:
        assert client.jobs.wait(client.jobs.create(boilers).name).plan.cost == pytest.approx(25, rel=1e-3)
        server.stop()


@pytest.mark.system("systemd-analyze")
def test_the_systemd_unit_is_sound_and_keeps_jobs_over_a_restart(tmp_path, boilers):
    text = (DEPLOY / "heatplan.service").read_text().replace("/opt/heatplan/bin/heatplan", str(COMMAND))
    (tmp_path / "heatplan.service").write_text(text)
    assert "heatplan.service" not in succeeds("systemd-analyze", "verify", "--man=no", tmp_path / "heatplan.service")
    unit = configparser.ConfigParser(interpolation=None)
    unit.read_string(text)
    words = on_loopback(shlex.split(unit["Service"]["ExecStart"].replace("${STATE_DIRECTORY}", "state"))[1:])
    assert parse(words).drain_seconds < int(unit["Service"]["TimeoutStopSec"])
    jobs = []
    for _ in range(2):
        with Service(tmp_path / "log", *words) as server, Client(server.ready().address) as client:
            jobs.append(client.jobs.wait(client.jobs.create(boilers, request_id="monday").name))
            assert get(server.metrics)[0] == 200
            server.stop()
    assert jobs[0].plan.cost == pytest.approx(25, rel=1e-3)
    assert jobs[1] == jobs[0]


@pytest.mark.system("openssl")
def test_the_pods_plan_and_answer_their_probes(tmp_path, secrets, connect, boilers):
    held = {"heatplan": ["ca.crt", "tls.crt", "tls.key", "token"], "heatplan-database": ["database-url"]}
    containers, probes = {}, {}
    for role in ROLES:
        template = MANIFESTS["Deployment", f"heatplan-{role}"]["spec"]["template"]
        pod, container = template["spec"], template["spec"]["containers"][0]
        names = [name for each in pod["volumes"][0]["projected"]["sources"] for name in held[each["secret"]["name"]]]
        folder = mount(secrets, names, tmp_path / role)
        environment = MANIFESTS["ConfigMap", container["envFrom"][0]["configMapRef"]["name"]]["data"]
        environment = environment | {each["name"]: each["value"] for each in container.get("env", ())}
        environment = {k: v.replace(container["volumeMounts"][0]["mountPath"], folder) for k, v in environment.items()}
        [name] = [
            f"{name}:{each['spec']['ports'][0]['port']}"
            for (kind, name), each in MANIFESTS.items()
            if kind == "Service" and each["spec"]["selector"] == template["metadata"]["labels"]
        ]
        containers[role] = name, container["args"], environment
        probes[role] = [container[f"{kind}Probe"]["httpGet"] for kind in ("startup", "readiness", "liveness")]
        arguments = parse(container["args"])
        ports = {each["name"]: each["containerPort"] for each in container["ports"]}
        assert {ports[probe["port"]] for probe in probes[role]} == {arguments.metrics.port}
        assert arguments.drain_seconds < pod["terminationGracePeriodSeconds"]
        if role == "planner":
            limit_mib = 1024 * int(container["resources"]["limits"]["memory"].removesuffix("Gi"))
            assert arguments.workers * arguments.worker_memory < limit_mib

    with ExitStack() as stack:
        services = start_all(stack, tmp_path, containers)
        client = stack.enter_context(connect(services["orchestrator"]))
        assert client.jobs.wait(client.jobs.create(boilers).name).plan.cost == pytest.approx(25, rel=1e-3)
        tls = ssl.create_default_context(cafile=secrets / "ca.crt")
        for role in reversed(ROLES):
            for probe in probes[role]:
                url = f"{probe['scheme'].lower()}://{services[role].metrics.split('/')[2]}{probe['path']}"
                assert get(url, tls)[0] == 200
            services[role].stop()


def start_prometheus(stack, tmp_path, secrets, services):
    container = COMPOSE["services"]["prometheus"]
    folder = shutil.copytree(DEPLOY / "prometheus", tmp_path / "etc")
    mounted = mount(secrets, container["secrets"], tmp_path / "prometheus")
    config = yaml.safe_load((folder / "prometheus.yml").read_text().replace("/run/secrets", mounted))
    (folder / "prometheus.yml").write_text(yaml.safe_dump(config))
    succeeds("promtool", "check", "config", folder / "prometheus.yml")
    [job] = config["scrape_configs"]
    [discovery] = job.pop("dns_sd_configs")
    assert {parse(COMPOSE["services"][name]["command"]).metrics.port for name in ROLES} == {discovery["port"]}
    job["static_configs"] = [{"targets": [services[name].metrics.split("/")[2] for name in discovery["names"]]}]
    config["global"] = {"scrape_interval": "2s", "evaluation_interval": "2s"}
    (folder / "prometheus.yml").write_text(yaml.safe_dump(config))

    address = f"127.0.0.1:{free_port()}"
    places = {"=/etc/prometheus": f"={folder}", "=/prometheus": f"={tmp_path}/series", "0.0.0.0:9090": address}
    words = [re.sub("|".join(places), lambda place: places[place[0]], word) for word in container["command"]]
    process = stack.enter_context(subprocess.Popen(["prometheus", *words]))
    stack.callback(process.kill)

    def ask(path, **parameters):
        try:
            status, body = get(f"http://{address}/api/v1/{path}?{urlencode(parameters)}")
        except ConnectionRefusedError:
            return None
        assert status in (200, 503), body
        return json.loads(body)["data"] if status == 200 else None

    wait_until(lambda: ask("query", query="up"))
    return ask


@pytest.mark.system("openssl", "prometheus", "promtool")
def test_compose_plans_and_prometheus_answers_every_query_of_the_dashboard(
    tmp_path, secrets, connect, boilers, ranged_boilers, postgres
):
    assert all((tmp_path / each["file"]).is_file() for each in COMPOSE["secrets"].values())
    containers = {}
    for role in ROLES:
        container = COMPOSE["services"][role]
        folder = mount(secrets, container["secrets"], tmp_path / role)
        environment = {name: value.replace("/run/secrets", folder) for name, value in container["environment"].items()}
        containers[role] = f"{role}:50051", container["command"], environment
    panels = json.loads((DEPLOY / "grafana/dashboard.json").read_text())["panels"]
    queries = {target["expr"].replace("$__rate_interval", "1m") for panel in panels for target in panel["targets"]}

    with ExitStack() as stack:
        services = start_all(stack, tmp_path, containers)
        for role, service in services.items():
            _, _, *words = COMPOSE["services"][role]["healthcheck"]["test"]
            words = [word.replace("127.0.0.1:50051", service.address) for word in words]
            assert run(*words, **containers[role][2]).returncode == 0
        ask = start_prometheus(stack, tmp_path, secrets, services)
        client = stack.enter_context(connect(services["orchestrator"]))
        client.plants.create("town", boilers_for_any_day(boilers))
        client.plants.create_schedule("town", "daily", time_of_day="14:00")
        client.plants.wait("town", client.plants.run_now("town", "daily").name)

        def values(query):
            return [float(each["value"][1]) for each in ask("query", query=query)["result"]]

        def all_have_data():
            # A rate needs work between two scrapes.
            assert client.jobs.wait(client.jobs.create(ranged_boilers).name).plan.cost == pytest.approx(25, rel=1e-3)
            queries.difference_update([query for query in queries if any(map(math.isfinite, values(query)))])
            return not queries

        try:
            wait_until(all_have_data, 180)
        finally:
            assert not queries
        wait_until(lambda: values('sum(up{job="heatplan"})') == [3])
        created = len(list(client.jobs.list()))
        wait_until(lambda: values('heatplan_jobs_finished_total{outcome="verified"}') == [created])
        for name in set(re.findall(r"heatplan_\w+", (DEPLOY / "prometheus/alerts.yml").read_text())):
            assert values(name), name
        tls, token = ssl.create_default_context(cafile=secrets / "ca.crt"), (secrets / "token").read_text().strip()
        succeeds("promtool", "check", "metrics", input=get(services["orchestrator"].metrics, tls, token)[1])

        postgres.stop()
        wait_until(lambda: values('ALERTS{alertname="HeatplanStoreDown"}'), 180)
        postgres.start()
        wait_until(lambda: values("heatplan_store_up") == [1], 180)
        for role in reversed(ROLES):
            services[role].stop()
            log = services[role].log.read_text()
            assert token not in log
            assert (secrets / "database-password").read_text().strip() not in log


def boilers_for_any_day(boilers):
    case = copy.deepcopy(boilers)
    case.units["town"].consumer.heat_kw.constant = 300
    return case
