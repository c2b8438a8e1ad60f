"""Plans day after day on past data. docs/guides/backtest.md describes how."""

SETTINGS_FILE, RESULT_FILE, DAYS_FILE = "settings.json", "backtest.json", "days.csv"
DECIDED, FIXED, TRIALS = "decided", "fixed", "trials"
EARLIER = "earlier-baseline"
