"""Daily planning: registered plants, their forecasts and measurements, schedules, and the plan in force."""
