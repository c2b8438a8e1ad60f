"""The search for the cheapest plan and for its bound."""
