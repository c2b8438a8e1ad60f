"""Two planners, a simulator and an orchestrator as processes, with certificates and a token between them."""

import ssl
from contextlib import ExitStack
from types import SimpleNamespace

import grpc
import pytest
import yaml
from google.protobuf.descriptor_pool import DescriptorPool
from grpc_health.v1.health_pb2 import HealthCheckRequest, HealthCheckResponse
from grpc_health.v1.health_pb2_grpc import HealthStub
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import ProtoReflectionDescriptorDatabase

from heatplan.runtime.address import Address
from heatplan.runtime.credentials import Credentials
from heatplan.runtime.transport import open_channel
from heatplan_client import Case, CaseError, Client, ServerError, read_plan
from tests.boilers import two_boilers
from tests.processes import wait_until
from tests.serve.servers import ANY_PORTS, OTHER_TOKEN, TOKEN, Service, get, run, samples, total


@pytest.fixture(scope="module")
def cluster(ours, tmp_path_factory):
    folder = tmp_path_factory.mktemp("cluster")
    (folder / "token").write_text(TOKEN)
    flags = ["--tls-ca", ours.ca, "--tls-cert", ours.cert, "--tls-key", ours.key, "--token-file", folder / "token"]
    tls = ssl.create_default_context(cafile=ours.ca)
    tls.load_cert_chain(ours.cert, ours.key)
    with ExitStack() as stack:

        def serve(name, *words):
            guard = (*flags, "--tls-client-ca", ours.ca)
            return stack.enter_context(Service(folder / f"{name}.log", "serve", *words, *ANY_PORTS, *guard))

        planners = [serve(f"planner-{number}", "planner", "--workers=1") for number in (1, 2)]
        simulator = serve("simulator", "simulator")
        peers = (
            f"--planner={','.join(planner.ready().address for planner in planners)}",
            f"--simulator={simulator.ready().address.replace('127.0.0.1', 'localhost')}",
        )
        orchestrator = serve("orchestrator", "orchestrator", "--data=data", *peers).ready()
        client = Client(orchestrator.address, token=TOKEN, tls_ca=ours.ca, tls_cert=ours.cert, tls_key=ours.key)
        yield SimpleNamespace(
            planners=planners,
            simulator=simulator,
            orchestrator=orchestrator,
            client=stack.enter_context(client),
            flags=flags,
            scrape=lambda service: get(service.metrics, tls, TOKEN)[1],
        )
        orchestrator.stop()
        simulator.stop()
        assert not any(TOKEN in log.read_text() or OTHER_TOKEN in log.read_text() for log in folder.glob("*.log"))


def test_a_job_shows_in_the_logs_and_the_metrics_of_all_three_services(cluster, ranged_boilers):
    before = cluster.scrape(cluster.orchestrator)
    job = cluster.client.jobs.wait(cluster.client.jobs.create(ranged_boilers).name)
    assert job.plan.cost == pytest.approx(25, rel=1e-3)
    with pytest.raises(CaseError):
        cluster.client.jobs.create(Case())

    def logged(*services):
        entries = [entry for service in services for entry in service.entries()]
        return [entry for entry in entries if entry.get("job_id") == job.name.removeprefix("jobs/")]

    def rise(name, **labels):
        return total(cluster.scrape(cluster.orchestrator), name, **labels) - total(before, name, **labels)

    wait_until(lambda: logged(cluster.orchestrator))
    wait_until(lambda: "Relax" in {entry.get("method") for entry in logged(*cluster.planners)})
    wait_until(lambda: rise("heatplan_job_final_gap_ratio_count") == 1)
    assert rise("heatplan_jobs_finished_total") == rise("heatplan_jobs_finished_total", outcome="verified") == 1
    assert rise("heatplan_job_rounds_sum") == len(job.plan.rounds)
    assert rise("heatplan_job_final_gap_ratio_sum") == pytest.approx(job.plan.gap)
    assert rise("heatplan_rpc_requests_total", method="CreateJob", code="INVALID_ARGUMENT") == 1
    assert rise("heatplan_rpc_duration_seconds_count", method="CreateJob") == 2
    for stage in ("tabulate", "relax", "repair", "simulate"):
        assert rise("heatplan_stage_duration_seconds_sum", stage=stage) > 0
    simulations = [entry for entry in logged(cluster.simulator) if entry["method"] == "Simulate"]
    assert rise("heatplan_stage_duration_seconds_count", stage="simulate") == len(simulations)
    after = cluster.scrape(cluster.orchestrator)
    assert (total(after, "heatplan_store_up"), total(after, "heatplan_queue_jobs")) == (1, 0)
    assert all(sample.name.startswith("heatplan_") for sample in samples(after))


def test_reflection_and_health_cover_what_a_process_serves(cluster, ours):
    credentials = Credentials(ca=ours.ca, certificate=ours.cert, key=ours.key, tokens=(TOKEN,))
    with open_channel(Address.parse(cluster.orchestrator.address), credentials) as channel:
        reflected = ProtoReflectionDescriptorDatabase(channel)
        names = {name for name in reflected.get_services() if name.startswith("heatplan.")}
        assert names == {f"heatplan.v1.{name}Service" for name in ("Orchestrator", "Job", "Plant", "Target", "Sizing")}
        assert "WatchJob" in DescriptorPool(reflected).FindServiceByName("heatplan.v1.JobService").methods_by_name
        for name in ("", *names):
            assert HealthStub(channel).Check(HealthCheckRequest(service=name)).status == HealthCheckResponse.SERVING
        with pytest.raises(grpc.RpcError, match="NOT_FOUND"):
            HealthStub(channel).Check(HealthCheckRequest(service="heatplan.v1.PlannerService"))
        with pytest.raises(grpc.RpcError, match="UNIMPLEMENTED"):
            channel.unary_unary("/MadeUp/Method")(b"")
    assert "MadeUp" not in cluster.scrape(cluster.orchestrator)


def test_commands_take_the_flags_and_exit_2_on_a_wrong_token(cluster, tmp_path):
    (tmp_path / "case.yaml").write_text(yaml.safe_dump(two_boilers()))
    (tmp_path / "wrong").write_text(OTHER_TOKEN)
    server = ("--server", cluster.orchestrator.address, *cluster.flags)
    assert run("plan", tmp_path / "case.yaml", "--out", tmp_path, *server).returncode == 0
    assert read_plan(tmp_path / "plan.json").cost == pytest.approx(25, rel=1e-3)
    for command in (("jobs", "list"), ("plants", "list")):
        result = run(*command, *server, "--token-file", tmp_path / "wrong")
        assert (result.returncode, "the token is wrong" in result.stderr) == (2, True)


def test_both_planners_work_and_a_dead_one_is_passed_over(cluster, boilers):
    def plan():
        assert cluster.client.plan(boilers).cost == pytest.approx(25, rel=1e-3)
        return all(total(cluster.scrape(each), "heatplan_rpc_requests_total", code="OK") for each in alive)

    alive = list(cluster.planners)
    wait_until(plan)
    alive.pop(0).process.kill()
    assert plan()
    alive.pop().stop()
    with pytest.raises(ServerError, match="planner"):
        plan()
