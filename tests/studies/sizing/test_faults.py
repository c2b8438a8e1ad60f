import math

import grpc
import pytest
import yaml

from heatplan.v1 import planner_pb2
from heatplan.v1.planner_pb2_grpc import PlannerServiceStub
from heatplan_client import CaseError, case_from_dict, load_sizing_case
from tests.plant.sample import changed
from tests.studies.sizing.sites import boilers, candidate

ELECTRIC = "sizing.candidates.electric"


@pytest.mark.parametrize(
    ("changes", "path", "cause"),
    [
        ({"sizing": ...}, "sizing", "is required"),
        ({"sizing.candidates": {"electrik": candidate(1, 1)}}, "sizing.candidates.electrik", 'did you mean "electric"'),
        ({"sizing.candidates": {"town": candidate(1, 1)}}, "sizing.candidates.town", "a consumer has no size"),
        ({"sizing.candidates": {"back": candidate(1, 1)}}, "sizing.candidates.back", "without storage"),
        ({f"{ELECTRIC}.interest_rate": 5}, f"{ELECTRIC}.interest_rate", "at most 1"),
        ({f"{ELECTRIC}.lifetime_years": ...}, f"{ELECTRIC}.lifetime_years", "is required"),
        ({f"{ELECTRIC}.max_size": math.nan}, f"{ELECTRIC}.max_size", "finite"),
        ({f"{ELECTRIC}.min_size": 501}, f"{ELECTRIC}.min_size", "above max_size"),
        ({f"{ELECTRIC}.existing_size": 500}, f"{ELECTRIC}.existing_size", "below max_size"),
        ({"units.electric.boiler.max_heat_kw": 0}, "units.electric.boiler.max_heat_kw", "required of a candidate"),
        ({"sizing.first_day": "1.1.2026"}, "sizing.first_day", "must be a date"),
        ({"sizing.first_day": "2026-01-01"}, "units.town.consumer.heat_kw", "1460 periods"),
        ({"sizing.first_day": "2026-01-01", "sizing.step_minutes": 15}, "sizing.first_day", "35,040 periods"),
        ({"sizing.days": {"2026-01-16": 365}}, "sizing.days.2026-01-16", "not in the span"),
        ({"sizing.days": {"winter": 365}}, "sizing.days.winter", "must be a date"),
        ({"sizing.days": {"2026-01-15": 0}}, "sizing.days.2026-01-15", "above 0"),
        ({"sizing.keep_peaks_of": "load"}, "sizing.keep_peaks_of", "unknown series"),
        ({"sizing.sweep_budget": [1, -1]}, "sizing.sweep_budget", "at least 0"),
        ({"sizing.sweep_budget": [1], "sizing.sweep_co2_t_per_year": [1]}, "sizing.sweep_budget", "keep one"),
        ({"sizing.peak_price_per_kw_year": {"oil": 1}}, "sizing.peak_price_per_kw_year.oil", "unknown commodity"),
        ({"horizon.step_minutes": 60}, "horizon", "no whole day"),
        ({"horizon.step_minutes": 700}, "horizon.step_minutes", "divide a day"),
        ({"max_co2_t": 3}, "max_co2_t", "max_co2_t_per_year"),
        ({"commodities.gas.max_use_mwh": 3}, "commodities.gas.max_use_mwh", "max_use_mwh_per_year"),
        ({"commodities.gas.peak_price_per_kw": 3}, "commodities.gas.peak_price_per_kw", "peak_price_per_kw_year"),
    ],
)
def test_a_slip_is_one_fault_at_its_place(tmp_path, changes, path, cause):
    (tmp_path / "case.yaml").write_text(yaml.safe_dump(changed(changes, boilers())))
    with pytest.raises(CaseError) as error:
        load_sizing_case(tmp_path / "case.yaml")
    assert [(fault.path, cause in fault.message) for fault in error.value.faults] == [(path, True)], error.value


def test_the_server_checks_too(client):
    case = case_from_dict(boilers())
    case.sizing.candidates["electric"].cost_per_size = -1
    with pytest.raises(CaseError, match=f"{ELECTRIC}.cost_per_size"):
        client.size(case)


def test_planning_takes_the_plant_as_stated(client):
    assert client.plan(case_from_dict(boilers())).cost == pytest.approx(6 * 0.05 * 1000, rel=1e-3)


def test_the_planner_refuses_a_year_without_days(client):
    request = planner_pb2.RelaxYearRequest(time_limit={"seconds": 5})
    with grpc.insecure_channel(client.address, [("grpc.enable_http_proxy", 0)]) as channel:
        call = PlannerServiceStub(channel).RelaxYear.future(request)
        assert (call.code(), call.details()[:12]) == (grpc.StatusCode.INVALID_ARGUMENT, "year.weights")
