"""Workbooks and CSV files, in and out. Each kind says how its tables are laid out."""
