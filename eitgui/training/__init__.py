"""The course. Start at `exercise.Exercise`, a session whose truth is hidden.

Scenarios, the marks for an answer and for each decision, the debrief and the grading of a class
belong here.
"""
