"""The part of a case that says what could be built: its candidates, its span and its faults."""
