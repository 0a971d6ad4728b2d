"""Flow lines of non-identical parallel machines, with setups, breaks, downtime and due dates."""
