"""The planner's page and the printable report. No build step, and nothing from the internet."""
