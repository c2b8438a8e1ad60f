"""Plants with fixed temperatures, stated in heatplan, oemof.solph and flixopt."""
