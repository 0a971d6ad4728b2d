"""The search for lines of single machines with due dates or setups, on one list of orders."""
