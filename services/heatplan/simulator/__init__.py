"""The true thermodynamics of a plant. The planner takes its tables and curves, but has equations of its own."""
