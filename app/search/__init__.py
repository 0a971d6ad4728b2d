"""What every engine needs and no kind owns: the budget, the ranked archive, the evolution loop."""
