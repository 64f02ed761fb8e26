"""The deadlines, budgets and SysML requirements that a model states, as rules of `check`."""
