"""`find`: the best records first. `run.py` takes the steps in order, and each has a folder."""
