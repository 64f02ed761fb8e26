"""Exact time and energy bounds for SysML and UML behaviors."""
