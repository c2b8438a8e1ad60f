"""The tables. Every blob is a protobuf message of the API, and times are in seconds since 1970."""

import sqlalchemy as sa

from heatplan.operations.jobs.database import Migration

_metadata = sa.MetaData()
# PostgreSQL would otherwise sort by the rules of its locale, which ignore "-" and "_".
_Id = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")


def _plant(**settings: bool) -> sa.Column[str]:
    return sa.Column("plant", _Id, sa.ForeignKey("heatplan_plants.id", ondelete="CASCADE"), nullable=False, **settings)  # type: ignore[arg-type]


plants = sa.Table(
    "heatplan_plants",
    _metadata,
    sa.Column("id", _Id, primary_key=True),
    sa.Column("header", sa.LargeBinary, nullable=False),  # a Plant without its case
    sa.Column("plant_case", sa.LargeBinary, nullable=False),
)

forecasts = sa.Table(
    "heatplan_forecasts",
    _metadata,
    _plant(primary_key=True),
    # The SHA-256 of the series' name, since PostgreSQL's text cannot hold every character.
    sa.Column("series", sa.Text, primary_key=True),
    sa.Column("first_end_s", sa.Double, nullable=False),
    sa.Column("forecast", sa.LargeBinary, nullable=False),
)

measurements = sa.Table(
    "heatplan_measurements",
    _metadata,
    _plant(primary_key=True),
    sa.Column("position", sa.Integer, primary_key=True),
    sa.Column("measure_s", sa.Double, nullable=False),
    sa.Column("measurement", sa.LargeBinary, nullable=False),
)

schedules = sa.Table(
    "heatplan_schedules",
    _metadata,
    _plant(primary_key=True),
    sa.Column("id", _Id, primary_key=True),
    sa.Column("schedule", sa.LargeBinary, nullable=False),
    # The first local day that has had no run, and when that run is due. Null while it is paused.
    sa.Column("next_day", sa.Date),
    sa.Column("next_due_s", sa.Double),
    sa.Column("last_success_s", sa.Double),
    sa.Column("has_failed", sa.Boolean, nullable=False),
)

runs = sa.Table(
    "heatplan_runs",
    _metadata,
    # Random, so that a plant that is deleted and registered again shares no workflow and no job with its namesake.
    sa.Column("token", sa.Text, primary_key=True),
    _plant(),
    sa.Column("id", _Id, nullable=False),
    sa.Column("number", sa.BigInteger, nullable=False),  # the order within the plant
    sa.Column("schedule_id", _Id, nullable=False),
    sa.Column("request_id", sa.Text),
    sa.Column("run", sa.LargeBinary, nullable=False),
    sa.Column("end_s", sa.Double),
    # The Term of a verified plan.
    sa.Column("prepared_s", sa.Double),
    sa.Column("from_s", sa.Double),
    sa.Column("horizon_end_s", sa.Double),
    sa.Column("plan_end_s", sa.Double),
    sa.Column("schedule", sa.LargeBinary, nullable=False),  # as it was when the run was queued
    sa.Column("request", sa.LargeBinary),  # a PlanCaseRequest, while it runs
    sa.Column("plan", sa.LargeBinary),
    sa.UniqueConstraint("plant", "id"),
    sa.UniqueConstraint("plant", "number"),
    sa.UniqueConstraint("plant", "request_id"),
)

MIGRATIONS: list[Migration] = [_metadata.create_all]
