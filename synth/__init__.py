"""Export, synthesis, place and route, boards and cost reports."""
