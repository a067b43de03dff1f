"""Every policy on one log, beside the offline optimum."""
