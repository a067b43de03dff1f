"""What each input does to the jobs. Start at input_steps.py."""
