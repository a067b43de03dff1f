"""`--lookahead` and `--reassign`: jobs are matched to servers as an assignment problem.

Start at planner.py.
"""
