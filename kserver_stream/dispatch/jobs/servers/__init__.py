"""Which servers can take a job: who is free, online and on shift."""
