"""Many runs with their truths, and the figures of the bench that took them.

`plan.Study` lists the runs, `results.results_of` scores them, and `writing` puts the tables and
figures in the study's folder. It needs no Qt.
"""
