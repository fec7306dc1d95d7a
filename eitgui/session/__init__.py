"""The loop of plan, measure, record and estimate; its state and its journal."""
