"""What both shop kinds are made of: one model, one reading of the floor, one evaluator, one chart."""
