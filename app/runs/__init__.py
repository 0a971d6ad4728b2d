"""The use cases: submit, read, stop, record, notify."""
