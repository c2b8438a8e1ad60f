import math
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

import heatplan_client
from heatplan_client import Case, CaseError, Client, Plan, PlanStatus, ServerError, case_from_dict
from tests.processes import is_gone, wait_until
from tests.scripted import Endless, Scripted, serving


@pytest.fixture
def case(two_boilers, tmp_path):
    return case_from_dict(two_boilers, tmp_path)


def test_every_public_name_can_be_imported():
    assert [name for name in heatplan_client.__all__ if not hasattr(heatplan_client, name)] == []


def test_on_round_sees_the_search_to_its_end(client, case):
    seen = []
    plan = client.plan(case, on_round=seen.append)
    assert (plan.status, plan.cost) == (PlanStatus.PLAN_STATUS_VERIFIED, pytest.approx(25, rel=1e-3))
    assert seen[-1] == plan
    assert not any(each.stop_reason for each in seen[:-1])


def test_more_plans_at_once_than_workers_do_not_mix(client, two_boilers, tmp_path):
    cases = []
    for demand_kw in (40, 80, 120, 160, 200):
        two_boilers["units"]["town"]["consumer"]["heat_kw"] = demand_kw
        cases.append(case_from_dict(two_boilers, tmp_path))
    with ThreadPoolExecutor(len(cases)) as threads:
        assert [plan.cost for plan in threads.map(client.plan, cases)] == pytest.approx([2, 4, 6, 8, 10], rel=1e-3)


def test_a_plan_is_simulated_against_another_forecast(client, case):
    plan = client.plan(case)
    case.commodities["oil"].price_per_mwh.constant = 180
    dearer = client.simulate(case, plan)
    assert (dearer.status, dearer.cost) == (PlanStatus.PLAN_STATUS_VERIFIED, pytest.approx(15 + 20, rel=1e-3))
    case.units["gas_boiler"].boiler.max_heat_kw.constant = 300
    assert [(each.place.unit, each.period) for each in client.simulate(case, plan).violations] == [("gas_boiler", 1)]


def test_faults_are_listed_by_check_and_raised_by_the_rest(client, case):
    case.units["gas_boiler"].boiler.max_heat_kw.constant = math.nan
    faults = client.check(case)
    assert [fault.path for fault in faults] == ["units.gas_boiler.boiler.max_heat_kw"]
    for call in (client.plan, client.export, lambda case: client.simulate(case, Plan())):
        with pytest.raises(CaseError) as caught:
            call(case)
        assert caught.value.faults == faults


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"gap": math.nan}, "gap"), ({"time_limit_seconds": 0}, "time limit"), ({"method": "fast"}, "'adaptive' or")],
)
def test_bad_options_are_value_errors(client, case, options, cause):
    with pytest.raises(ValueError, match=cause):
        client.plan(case, **options)


def test_an_exception_in_on_round_stops_the_server_and_is_passed_on():
    orchestrator = Endless(Plan())

    def good_enough(plan):
        raise StopIteration

    with serving(orchestrator) as address, Client(address) as client:
        with pytest.raises(StopIteration):
            client.plan(Case(), on_round=good_enough)
        wait_until(orchestrator.hung_up.is_set)


def test_a_stream_that_ends_early_is_no_result():
    with (
        serving(Scripted(lambda request, context: [Plan(status="PLAN_STATUS_VERIFIED")])) as address,
        Client(address) as client,
        pytest.raises(ServerError, match="without a final plan"),
    ):
        client.plan(Case())


def test_messages_may_pass_the_four_megabytes_of_grpc():
    def script(request, context):
        yield Plan(case_name=request.case.name, stop_reason="STOP_REASON_EXHAUSTED")

    with serving(Scripted(script)) as address, Client(address) as client:
        assert len(client.plan(Case(name="x" * 10_000_000)).case_name) == 10_000_000


def test_a_local_client_takes_its_workers_and_its_port_with_it():
    before = set(psutil.Process().children())
    with Client.local(workers=1) as client:
        (worker,) = set(psutil.Process().children()) - before
    assert is_gone(worker)
    listening = [each.laddr for each in psutil.Process().net_connections() if each.status == psutil.CONN_LISTEN]
    assert client.address not in [f"{ip.removeprefix('::ffff:')}:{port}" for ip, port in listening]
