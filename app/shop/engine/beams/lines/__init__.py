"""For flow lines, with any number of machines a stage: a plan grows by one whole order at a time."""
