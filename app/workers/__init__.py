"""Workers: each claims one run at a time and watches over the solver process that works on it."""
