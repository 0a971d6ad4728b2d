"""One schedule for suppliers and their assembler, after Yang and Badiru (2009)."""
