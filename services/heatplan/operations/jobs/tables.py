"""The tables of jobs. Every blob is a protobuf message; the other columns are there to search and to fence."""

import sqlalchemy as sa

_metadata = sa.MetaData()

jobs = sa.Table(
    "heatplan_jobs",
    _metadata,
    sa.Column("number", sa.BigInteger().with_variant(sa.Integer, "sqlite"), primary_key=True),
    sa.Column("name", sa.Text, nullable=False, unique=True),
    sa.Column("request_id", sa.Text, unique=True),
    sa.Column("state", sa.Integer, nullable=False),
    sa.Column("revision", sa.BigInteger, nullable=False),
    sa.Column("create_microseconds", sa.BigInteger, nullable=False),
    sa.Column("end_microseconds", sa.BigInteger, index=True),
    sa.Column("queue", sa.Text, nullable=False),
    sa.Column("workflow_id", sa.Text, nullable=False),
    # Only the latest attempt may write.
    sa.Column("attempt", sa.Integer, nullable=False, default=0),
    sa.Column("attempts_since_save", sa.Integer, nullable=False, default=0),
    sa.Column("is_cancel_asked", sa.Boolean, nullable=False, default=False),
    # The Job in JOB_VIEW_BASIC.
    sa.Column("header", sa.LargeBinary, nullable=False),
    sa.Index("heatplan_jobs_by_state", "state", "number"),
    sqlite_autoincrement=True,
)

# A Job with only its request, a Job with only its result, and what the work needs to go on.
REQUEST, RESULT, CHECKPOINT = "request", "result", "checkpoint"

parts = sa.Table(
    "heatplan_job_parts",
    _metadata,
    sa.Column("name", sa.ForeignKey(jobs.c.name, ondelete="CASCADE"), primary_key=True),
    sa.Column("part", sa.Text, primary_key=True),
    sa.Column("content", sa.LargeBinary, nullable=False),
)

labels = sa.Table(
    "heatplan_job_labels",
    _metadata,
    sa.Column("name", sa.ForeignKey(jobs.c.name, ondelete="CASCADE"), primary_key=True),
    sa.Column("key", sa.Text, primary_key=True),
    sa.Column("value", sa.Text, nullable=False),
    sa.Index("heatplan_job_labels_by_value", "key", "value"),
)

# Before a table above changes, give this first migration a copy of it as it is.
MIGRATIONS = [_metadata.create_all]
