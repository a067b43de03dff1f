"""What each input does to the jobs. Start at steps.py."""
