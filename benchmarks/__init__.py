"""Speed and quality measurements. Nothing here is part of the installed package."""
