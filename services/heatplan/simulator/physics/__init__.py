"""Combustion, heat transfer and heat loss, as functions that know no plant."""
