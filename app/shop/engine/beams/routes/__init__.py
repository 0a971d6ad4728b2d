"""For job shops with one machine an operation: a plan grows by one operation at a time, in time order."""
