"""The search for shops whose only limit is their crews, and in which only the makespan counts."""
