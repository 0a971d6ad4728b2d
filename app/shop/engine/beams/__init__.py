"""Beam searches that build whole plans, guided by prices on machine time. The guides are what is bred."""
