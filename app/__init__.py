"""Shopwright: a scheduling service for make-to-order factories."""

import sys

from app.moved import MovedModules

__version__ = "0.1.0"

sys.meta_path.append(MovedModules())
