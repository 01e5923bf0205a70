"""Run folders, cluster scripts, the local runner and the gathering of finished runs."""
