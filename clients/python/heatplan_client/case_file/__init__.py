"""Reads and writes case files. docs/reference/case-format.md describes the format."""

from heatplan_client.case_file.errors import CaseError
from heatplan_client.case_file.loader import case_from_dict, load_case
from heatplan_client.case_file.writer import resolved_text

__all__ = ["CaseError", "case_from_dict", "load_case", "resolved_text"]
