"""Daily planning as a gRPC service."""

# ruff: noqa: N802

from grpc import ServicerContext

from heatplan.operations.daily.daily import Daily
from heatplan.operations.jobs.service import errors_as_status
from heatplan.v1 import plants_pb2 as api
from heatplan.v1.plants_pb2_grpc import PlantServiceServicer


class PlantServicer(PlantServiceServicer):
    def __init__(self, daily: Daily) -> None:
        self._daily, self._registry, self._schedules, self._runs = daily, daily.registry, daily.schedules, daily.runs

    def CreatePlant(self, request: api.CreatePlantRequest, context: ServicerContext) -> api.CreatePlantResponse:
        with errors_as_status(context):
            return api.CreatePlantResponse(plant=self._registry.create(request))

    def GetPlant(self, request: api.GetPlantRequest, context: ServicerContext) -> api.GetPlantResponse:
        with errors_as_status(context):
            return api.GetPlantResponse(plant=self._registry.get(request.name))

    def ListPlants(self, request: api.ListPlantsRequest, context: ServicerContext) -> api.ListPlantsResponse:
        with errors_as_status(context):
            return self._registry.list(request)

    def UpdatePlant(self, request: api.UpdatePlantRequest, context: ServicerContext) -> api.UpdatePlantResponse:
        with errors_as_status(context):
            return api.UpdatePlantResponse(plant=self._registry.update(request))

    def DeletePlant(self, request: api.DeletePlantRequest, context: ServicerContext) -> api.DeletePlantResponse:
        with errors_as_status(context):
            for job in self._registry.delete(request):
                self._runs.cancel_job(job)
            self._daily.schedules_changed()
            return api.DeletePlantResponse()

    def PushForecasts(self, request: api.PushForecastsRequest, context: ServicerContext) -> api.PushForecastsResponse:
        with errors_as_status(context):
            self._registry.push_forecasts(request)
            return api.PushForecastsResponse()

    def GetForecast(self, request: api.GetForecastRequest, context: ServicerContext) -> api.GetForecastResponse:
        with errors_as_status(context):
            return api.GetForecastResponse(forecast=self._registry.forecast(request))

    def ReportMeasurement(
        self, request: api.ReportMeasurementRequest, context: ServicerContext
    ) -> api.ReportMeasurementResponse:
        with errors_as_status(context):
            return api.ReportMeasurementResponse(measurement=self._registry.report(request))

    def EstimateState(self, request: api.EstimateStateRequest, context: ServicerContext) -> api.EstimateStateResponse:
        with errors_as_status(context):
            return self._registry.estimate(request)

    def CreateSchedule(
        self, request: api.CreateScheduleRequest, context: ServicerContext
    ) -> api.CreateScheduleResponse:
        with errors_as_status(context):
            schedule = self._schedules.create(request)
            self._daily.schedules_changed()
            return api.CreateScheduleResponse(schedule=schedule)

    def GetSchedule(self, request: api.GetScheduleRequest, context: ServicerContext) -> api.GetScheduleResponse:
        with errors_as_status(context):
            return api.GetScheduleResponse(schedule=self._schedules.get(request.name))

    def ListSchedules(self, request: api.ListSchedulesRequest, context: ServicerContext) -> api.ListSchedulesResponse:
        with errors_as_status(context):
            return api.ListSchedulesResponse(schedules=self._schedules.of_plant(request.parent))

    def UpdateSchedule(
        self, request: api.UpdateScheduleRequest, context: ServicerContext
    ) -> api.UpdateScheduleResponse:
        with errors_as_status(context):
            schedule = self._schedules.update(request)
            self._daily.schedules_changed()
            return api.UpdateScheduleResponse(schedule=schedule)

    def DeleteSchedule(
        self, request: api.DeleteScheduleRequest, context: ServicerContext
    ) -> api.DeleteScheduleResponse:
        with errors_as_status(context):
            self._schedules.delete(request.name)
            self._daily.schedules_changed()
            return api.DeleteScheduleResponse()

    def RunSchedule(self, request: api.RunScheduleRequest, context: ServicerContext) -> api.RunScheduleResponse:
        with errors_as_status(context):
            run = self._schedules.run_now(request)
            self._daily.engine.wake()
            return api.RunScheduleResponse(run=run)

    def GetRun(self, request: api.GetRunRequest, context: ServicerContext) -> api.GetRunResponse:
        with errors_as_status(context):
            return self._runs.get(request)

    def ListRuns(self, request: api.ListRunsRequest, context: ServicerContext) -> api.ListRunsResponse:
        with errors_as_status(context):
            return self._runs.list(request)

    def GetSetpoints(self, request: api.GetSetpointsRequest, context: ServicerContext) -> api.GetSetpointsResponse:
        with errors_as_status(context):
            return api.GetSetpointsResponse(setpoints=self._registry.setpoints(request))
